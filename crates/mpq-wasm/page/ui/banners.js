// Errors and lists of notes above the panes. The user can dismiss them.

import { byId, make, reveal, say, shown } from "./dom.js";

/** @import { Note } from "../types.js" */

const MAX_NOTES = 200;

/** @type {Record<string, string>} */
const ADVICE = {
  "unknown-key": "Add a listfile that has its name.",
  changed: "Choose it again.",
  "archive-changed": "Your pending changes are not lost.",
};

/** @param {unknown} failure */
export const codeOf = (failure) => /** @type {{ code?: string }} */ (failure).code;

/** @param {unknown} failure */
export function explain(failure) {
  return `${shown(/** @type {Error} */ (failure).message)}. ${ADVICE[codeOf(failure) ?? ""] ?? ""}`.trim();
}

/** @type {(what: string, failure: unknown) => void} */
export function complain(what, failure) {
  reveal({ error: true, rescue: codeOf(failure) === "archive-changed" });
  say("error-text", `${what}: ${explain(failure)}`);
}

/** Takes away what was said of the last action. */
export function clearMessages() {
  say("status", "");
  say("error-text", "");
  reveal({ error: false, notices: false });
}

/** @type {(id: string, heading: string, notes: Note[], isOpen?: boolean) => void} */
export function showNotes(id, heading, notes, isOpen = true) {
  const items = notes.slice(0, MAX_NOTES).map(([subject, text]) => {
    const item = make("li", "", shown(text));
    if (subject) item.prepend(make("code", "", shown(subject)));
    return item;
  });
  if (notes.length > MAX_NOTES) items.push(make("li", "", `and ${notes.length - MAX_NOTES} more`));
  const banner = byId(id);
  banner.hidden = notes.length === 0;
  banner.querySelector("details")?.toggleAttribute("open", isOpen);
  banner.querySelector("summary")?.replaceChildren(heading);
  banner.querySelector("ul")?.replaceChildren(...items);
}

for (const banner of document.querySelectorAll(".dismissible")) {
  const dismiss = () => banner.setAttribute("hidden", "");
  banner.append(Object.assign(make("button", "dismiss", "×"), { ariaLabel: "Dismiss", title: "Dismiss", onclick: dismiss }));
}
