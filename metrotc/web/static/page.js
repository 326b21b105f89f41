// Connects the user's keys, clicks and dropped files to steps. Nothing is computed here.

import { keepForm, restoreForms, takeUnsent } from "./drafts.js";
import { STOPPED, draw, isTelling, refresh, request, reveal, screen, showStatus, tell } from "./screen.js";
import { isIdle, send, stepOf, take, typed } from "./steps.js";

const RUNNING_POLL_MS = 400;
const IDLE_POLL_MS = 1500;

const isText = (element) => element.matches("[data-step]:is([type=text], textarea)");
const fieldsOf = (form) => ({ form: Object.fromEntries(new FormData(form)) });

screen.addEventListener("input", ({ target }) => {
  if (isText(target)) typed(target, false);
  else if (target.form && target.name) keepForm(target.form);
});

screen.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.isComposing) return;
  if (event.target.matches("textarea.line")) {
    event.preventDefault();
    typed(event.target, true);
  } else if (event.target.matches(".field > input[data-step]")) {
    // As in a spreadsheet. Tab would stop at each More.
    const fields = [...screen.querySelectorAll(".field > [data-step]")].filter((each) => each.checkVisibility());
    event.preventDefault();
    typed(event.target, true);
    const next = fields[fields.indexOf(event.target) + 1];
    next?.focus();
    if (next?.tagName === "INPUT") next.select();
  }
});

screen.addEventListener("focusout", ({ target }) => isText(target) && typed(target, true));

screen.addEventListener("change", ({ target }) => {
  if (target.type === "file") {
    upload([...target.files]);
    target.value = "";
  } else if (isText(target)) {
    typed(target, true);
  } else if (target.dataset.step) {
    take(stepOf(target, { text: target.type === "checkbox" && !target.checked ? "" : target.value }), target);
  } else if (target.form?.matches("[data-when-complete]:valid")) {
    target.form.requestSubmit();
  }
});

screen.addEventListener("submit", (event) => {
  event.preventDefault();
  take(stepOf(event.target, fieldsOf(event.target)), event.target);
});

screen.addEventListener("click", (event) => {
  const target = event.target.closest("button, a");
  if (target?.matches("button[data-step]")) {
    if (target.closest(".examples")) showStatus("Making the example…");
    take(stepOf(target), target);
  } else if (target?.matches(".more")) {
    const inner = document.getElementById(target.getAttribute("aria-controls"));
    inner.hidden = !inner.hidden;
    target.setAttribute("aria-expanded", !inner.hidden);
  } else if (screen.dataset.job && target?.matches("a[href^='job?']") && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    history.pushState(null, "", target.href);
    showAddress();
  }
});

addEventListener("popstate", showAddress);

function showAddress() {
  const tab = () => screen.querySelector("[aria-current=page]")?.id;
  const before = tab();
  refresh(() => {
    if (tab() !== before) document.getElementById("main").scrollTo(0, 0);
    reveal(location.hash.slice(1));
  });
}

for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", name === "dragover");
    if (name === "drop") upload([...event.dataTransfer.files]);
  });
}

async function jobAmong(files) {
  const named = files.filter((file) => /\.toml$/i.test(file.name));
  if (named.some((file) => file.name === "job.toml")) return "job.toml";
  for (const file of named) if (/^\s*procedure\s*=/m.test(await file.text())) return file.name;
  return "";
}

async function upload(chosen) {
  const limit = Number(screen.dataset.uploadLimit);
  const faults = chosen.filter((file) => file.size > limit).map((file) =>
    `${file.name} is larger than the limit of ${limit / 1e6} MB. Copy it into the job's folder yourself.`);
  const files = chosen.filter((file) => file.size <= limit);
  let { job } = screen.dataset;
  const form = document.getElementById("new");
  try {
    if (form && files.length) {
      const brings_job = await jobAmong(files);
      ({ job } = await send(stepOf(form, { ...fieldsOf(form), brings_job })));
    }
  } catch (error) {
    return tell(error.message);
  }
  for (const file of job ? files : []) {
    showStatus(`Adding ${file.name}…`);
    const address = `upload?${new URLSearchParams({ job, name: file.name })}`;
    // A folder cannot be read as a file.
    const body = await file.arrayBuffer().catch(() => null);
    if (!body) faults.push(`${file.name} cannot be read. Drop files, and not their folder.`);
    else await request(address, { method: "PUT", body }).catch((error) => faults.push(error.message));
  }
  showStatus(faults.length || !job ? "" : `Added ${files.length > 1 ? `${files.length} files` : files[0]?.name}`);
  if (job) {
    // A logo or a template is dropped where it is needed.
    if (!document.getElementById("on-certificate")) {
      history.pushState(null, "", `job?${new URLSearchParams({ job, tab: "files" })}`);
    }
    await refresh();
  }
  tell(faults.join(" "));
}

let unseen; // why the job could not be followed

// Follows a run's progress, and changes that were made in an editor.
async function watch() {
  const { job, identity, running } = screen.dataset;
  try {
    if (job && isIdle() && !document.hidden) {
      if (running !== undefined) {
        await draw(Boolean(identity));
      } else {
        const state = await (await request(`state?${new URLSearchParams({ job })}`)).json();
        if (state.identity !== screen.dataset.identity && isIdle()) await refresh();
      }
      if (isTelling(STOPPED) || isTelling(unseen)) tell("");
    }
  } catch (error) {
    tell((unseen = error.message));
  }
  setTimeout(watch, screen.dataset.running === undefined ? IDLE_POLL_MS : RUNNING_POLL_MS);
}

addEventListener("focus", () => isIdle() && refresh());
restoreForms();
for (const { step, id } of takeUnsent()) if (step.action === "type") take(step, document.getElementById(id));
setTimeout(watch, RUNNING_POLL_MS);
