// Asking the user.

import { byId, make, say, typed } from "./dom.js";

/**
 * For each dialog with an unanswered question, the function that answers it.
 * @type {WeakMap<HTMLDialogElement, () => void>}
 */
const unanswered = new WeakMap();

/**
 * Shows a dialog, and gives the value of the button that closed it; "" for Cancel or Escape.
 * @param {string} id
 * @returns {Promise<string>}
 */
export function ask(id) {
  const dialog = typed(id, HTMLDialogElement);
  // An earlier question must take its value before this one resets it.
  unanswered.get(dialog)?.();
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    // The `close` event can come after the dialog has opened again, with other values in its fields.
    // A change of `open` is reported before the next key or click is handled.
    const observer = new MutationObserver(() => {
      if (!dialog.open) answer();
    });
    function answer() {
      observer.disconnect();
      unanswered.delete(dialog);
      resolve(dialog.returnValue);
    }
    unanswered.set(dialog, answer);
    observer.observe(dialog, { attributeFilter: ["open"] });
  });
}

/**
 * Asks a question with these buttons, by value. The first is the default, and "" stands for Escape too.
 * @type {(title: string, text: string, buttons: Record<string, string>) => Promise<string>}
 */
export function choose(title, text, buttons) {
  say("question-title", title);
  say("question-text", text);
  const made = Object.entries(buttons).map(([value, label], i) => Object.assign(make("button", i === 0 ? "primary" : "", label), { value }));
  byId("answers").replaceChildren(...made);
  return ask("question");
}
