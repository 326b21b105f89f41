// The screen: the server draws it, and this keeps it up to date.

import { restoreForms } from "./drafts.js";
import { morph, remember } from "./morph.js";

export const screen = document.getElementById("screen");
const message = document.getElementById("message");
export const STOPPED = "metrotc does not answer. Start it again with metrotc serve, and open its new address.";

let latest = 0;
let status = "";
// Kept until a screen is drawn, since a later request may overtake the one that wanted it.
let afterNextDraw = [];
let hasUnsavedText = () => false;

remember(screen);
message.querySelector("button").addEventListener("click", () => tell(""));

export function spareUnsavedText(test) {
  hasUnsavedText = test;
}

export function tell(text) {
  message.hidden = !text;
  message.querySelector("p").textContent = text;
}

export function isTelling(text) {
  return !message.hidden && message.querySelector("p").textContent === text;
}

export function showStatus(text) {
  status = text;
  document.getElementById("status")?.replaceChildren(text);
}

export async function request(address, options) {
  const response = await fetch(address, options).catch(() => null);
  if (!response || response.status === 403) throw new Error(STOPPED);
  if (!response.ok) throw new Error(await response.text(), { cause: response.status });
  return response;
}

// Screens that are on their way were drawn before a change, and must not be shown after it.
export function dropComingScreens() {
  latest += 1;
  afterNextDraw = [];
}

// First the form, at once. Then the result, which may take a while.
export async function refresh(afterForm = () => {}) {
  afterNextDraw.push(afterForm);
  try {
    if (!(await draw(true))) return;
    if (screen.dataset.job) await draw(false);
  } catch (error) {
    tell(error.message);
  }
}

export async function draw(quick) {
  const own = ++latest;
  const address = new URL(location);
  if (quick) address.searchParams.set("quick", "1");
  const text = await (await request(address)).text();
  if (own !== latest) return false;
  const page = new DOMParser().parseFromString(text, "text/html");
  const model = page.getElementById("screen");
  model.querySelector("#status")?.append(status);
  // The server may spell a value differently, which must not happen under the user's fingers.
  const isKnown = model.dataset.revision === screen.dataset.revision;
  const focused = document.activeElement;
  const around = focused.closest(".card");
  morph(screen, model, (element) =>
    hasUnsavedText(element) || (isKnown && element === focused && element.matches("[data-step]:is([type=text], textarea)")));
  document.title = page.title;
  restoreForms();
  if (!focused.isConnected) {
    // The keyboard goes on from near the control that is gone.
    const near = around?.isConnected ? around : document.getElementById("main");
    near.tabIndex = -1;
    near.focus({ preventScroll: true });
  }
  for (const each of afterNextDraw.splice(0)) each();
  return true;
}

export function reveal(id) {
  const target = id && document.getElementById(id);
  if (!target) return;
  for (let outer = target; outer; outer = outer.parentElement) {
    if (outer.tagName === "DETAILS") outer.open = true;
    if (outer.hidden) document.querySelector(`[aria-controls="${outer.id}"]`)?.click();
  }
  const controls = "input:not([type=hidden]), select, textarea";
  target.scrollIntoView({ block: target.matches(controls) ? "center" : "start" });
  const unanswered = target.querySelector("[data-when-complete] :invalid[type=radio]");
  (target.matches(controls) ? target : (unanswered ?? target.querySelector(controls)))?.focus({ preventScroll: true });
}
