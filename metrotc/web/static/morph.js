// Makes one element like another, in place, so that focus, scrolling and typing are not disturbed.

// What the user opens or closes stays so, until the server itself changes its mind.
const USERS_OWN = new Set(["open", "hidden", "aria-expanded"]);
const served = new WeakMap();

export function remember(root) {
  for (const element of root.querySelectorAll("details, .more, .inner")) {
    served.set(element, element.cloneNode(false));
  }
}

export function morph(element, model, isBeingTyped) {
  const typed = isBeingTyped(element) ? [element.value, element.checked] : null;
  const value = model.value;
  copyAttributes(element, model);
  if (element.tagName !== "TEXTAREA") copyChildren(element, model, isBeingTyped);
  if (!element.matches("input:not([type=file]), textarea, select")) return;
  const [text, checked] = typed ?? [value, model.checked];
  if (element.value !== text) element.value = text;
  if (element.tagName === "INPUT") element.checked = checked;
}

function copyAttributes(element, model) {
  const before = served.get(element);
  for (const name of new Set([...element.getAttributeNames(), ...model.getAttributeNames()])) {
    const value = model.getAttribute(name);
    if (name === "tabindex" && element === document.activeElement) continue;
    if (before && USERS_OWN.has(name)) {
      // Nothing closes by itself: the user may be typing in it.
      const opens = { open: value !== null, hidden: value === null }[name] ?? value === "true";
      if (!opens || before.getAttribute(name) === value) continue;
    }
    if (value === null) element.removeAttribute(name);
    else if (element.getAttribute(name) !== value) element.setAttribute(name, value);
  }
  if (before) served.set(element, model.cloneNode(false));
}

function copyChildren(element, model, isBeingTyped) {
  const identity = (node) => `${node.nodeName} ${node.getAttribute?.("id") ?? ""}`;
  let place = element.firstChild;
  const stays = new Set([...model.children].map(identity));
  for (const wanted of [...model.childNodes]) {
    let match = place;
    // An element without an id is looked for only behind text, and behind what is to go anyway.
    while (match && identity(match) !== identity(wanted)) {
      const looksOn = wanted instanceof Element && (wanted.getAttribute("id") || !stays.has(identity(match)));
      match = looksOn ? match.nextSibling : null;
    }
    if (!match) {
      element.insertBefore(wanted, place);
      if (wanted instanceof Element) rememberNew(wanted);
      continue;
    }
    while (place !== match) place = removed(place);
    if (match instanceof Element) morph(match, wanted, isBeingTyped);
    else if (match.nodeValue !== wanted.nodeValue) match.nodeValue = wanted.nodeValue;
    place = match.nextSibling;
  }
  while (place) place = removed(place);
}

function rememberNew(element) {
  if (element.matches("details, .more, .inner")) served.set(element, element.cloneNode(false));
  remember(element);
}

function removed(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}
