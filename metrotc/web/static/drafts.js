// What is typed but not yet saved, kept so that a reload loses nothing.

const key = (part) => `${part} ${new URLSearchParams(location.search).get("job") ?? ""}`;
const read = (part) => JSON.parse(sessionStorage.getItem(key(part)) ?? "{}");
const write = (part, value) => sessionStorage.setItem(key(part), JSON.stringify(value));

export function keepUnsent(steps) {
  write("unsent", { steps });
}

export function takeUnsent() {
  const { steps = [] } = read("unsent");
  keepUnsent([]);
  return steps;
}

export function keepForm(form) {
  write("forms", { ...read("forms"), [form.id]: Object.fromEntries(new FormData(form)) });
}

export function dropForms(isDropped) {
  const kept = Object.entries(read("forms")).filter(([id]) => !isDropped(id));
  write("forms", Object.fromEntries(kept));
}

export function restoreForms() {
  for (const [id, values] of Object.entries(read("forms"))) {
    for (const control of document.getElementById(id)?.elements ?? []) {
      const value = values[control.name];
      if (control.type === "radio" || control.type === "checkbox") {
        control.checked = value === control.value;
      } else if (value !== undefined && control.type !== "hidden" && control.value !== value) {
        control.value = value;
      }
    }
  }
}
