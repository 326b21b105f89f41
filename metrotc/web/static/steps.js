// Sends the user's steps to the server, one after the other.

import { dropForms, keepUnsent } from "./drafts.js";
import { dropComingScreens, refresh, request, reveal, screen, showStatus, spareUnsavedText, tell } from "./screen.js";

const PAUSE_MS = 450;
const CONFLICT = 409;
// After these, another entry or item may stand at the place that a further step names.
const TAKES_AWAY = new Set(["assign", "remove", "undo"]);
// A double click must not do these twice.
const MOVES_THINGS = new Set([...TAKES_AWAY, "add", "new-entry", "use", "use-again", "example", "new", "copy"]);

// Each is {step, source, isHeld}. One that is held waits for the user to finish typing.
const waiting = [];
const sharedFiles = new Set();
let isSending = false;
let moving = null;
let pause;

spareUnsavedText((element) => waiting.some(({ source }) => source === element || source?.contains(element)));
addEventListener("pagehide", () => {
  keepUnsent(waiting.map(({ step, source }) => ({ step, id: source?.id })));
  release();
});

export const isIdle = () => !waiting.length;

export function stepOf(source, more) {
  const { job, revision } = screen.dataset;
  return { job, revision, ...JSON.parse(source.dataset.step), ...more };
}

export function typed(source, isFinished) {
  const held = waiting.find((each) => each.isHeld && each.source === source);
  if (!held && isFinished) return;
  if (held) held.step.text = source.value;
  else waiting.push({ step: stepOf(source, { text: source.value }), source, isHeld: true });
  showStatus("Not saved yet");
  clearTimeout(pause);
  if (isFinished) release();
  else if (source.value.trim() && !mustAsk(source)) pause = setTimeout(release, PAUSE_MS);
}

export function take(step, source) {
  if (MOVES_THINGS.has(step.action)) {
    if (moving && (moving.source === source || TAKES_AWAY.has(moving.step.action))) return;
    moving = { step, source };
  }
  waiting.push({ step, source });
  release();
}

function release() {
  for (const each of waiting) each.isHeld = false;
  if (!isSending) sendAll();
}

async function sendAll() {
  if (isIdle()) return;
  isSending = true;
  let shown;
  while (waiting.length && !waiting[0].isHeld) {
    const { step, source } = waiting[0];
    try {
      if (await mayChange(step, source)) shown = (await send(step, source)).show ?? shown;
      else forgetTyping();
    } catch (error) {
      tell(error.message + (step.action === "type" && step.text ? ` You had typed: ${step.text}` : ""));
      forgetTyping();
      // Further keys would run into the other program's value.
      if (error.cause === CONFLICT) source?.blur();
    }
    waiting.shift();
  }
  isSending = false;
  let isShown = false;
  await refresh(() => {
    [moving, isShown] = [null, true];
    reveal(shown);
  });
  if (!isShown && isIdle()) moving = null;
}

// The next screen then counts as new, and shows every value as the file has it.
function forgetTyping() {
  showStatus("Not saved");
  screen.dataset.revision += " ";
}

export async function send(step, source) {
  dropComingScreens();
  const headers = { "Content-Type": "application/json" };
  const body = JSON.stringify({ ...step, revision: step.revision?.trim() });
  const answer = await (await request("step", { method: "POST", headers, body, keepalive: true })).json();
  dropComingScreens();
  tell("");
  dropForms((id) => (id === source?.id && id !== "sample") || (MOVES_THINGS.has(step.action) && /^(correlate|use)-/.test(id)));
  if (answer.revision) {
    const before = step.revision;
    if (!TAKES_AWAY.has(step.action)) {
      for (const each of waiting) if (each.step.revision === before) each.step.revision = answer.revision;
    }
    screen.dataset.revision = answer.revision;
    showStatus("Saved");
  }
  if ("entry" in answer) {
    const address = new URL(location);
    address.searchParams.set("entry", answer.entry);
    history.replaceState(null, "", address);
  }
  if (answer.job && source) location.assign(`job?${new URLSearchParams(answer)}`);
  return answer;
}

function mustAsk(source) {
  const file = source?.closest("[data-shared]")?.dataset.shared;
  return file && !sharedFiles.has(file) ? file : null;
}

async function mayChange(step, source) {
  const file = mustAsk(source);
  if (!file) return true;
  const dialog = document.getElementById("shared");
  dialog.querySelector("[data-file]").textContent = file;
  // A copy replaces an included entry only under the same name, and on the same inputs.
  dialog.querySelector("[value=job]").hidden = ["on", "remove"].includes(step.action) || step.route?.[0] === "name";
  dialog.returnValue = "";
  // The key that ended the typing must not press a button of the dialog.
  await new Promise((resolve) => setTimeout(resolve));
  dialog.showModal();
  dialog.querySelector("[value=job]:not([hidden]), [value='']").focus();
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  if (dialog.returnValue === "file") sharedFiles.add(file);
  step.for_this_job = dialog.returnValue === "job";
  return Boolean(dialog.returnValue);
}
