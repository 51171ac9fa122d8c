// The steps that the user has taken, for undo and redo.

/** @import { Content } from "../types.js" */

export class History {
  /** @type {{ edits: string, label: string }[]} */
  #steps = [{ edits: "[]", label: "" }];
  #at = 0;
  /** @type {Content[]} All new content that any step has had, by its number. */
  contents = [];

  /** The pending changes, in a form that only the library reads. */
  get edits() {
    return this.#steps[this.#at]?.edits ?? "[]";
  }

  /** The label of the step that `undo` would take back. */
  get last() {
    return this.#steps[this.#at]?.label || undefined;
  }

  get next() {
    return this.#steps[this.#at + 1]?.label;
  }

  /**
   * @param {string} label
   * @param {string} edits
   */
  push(label, edits) {
    this.#steps.splice(++this.#at, Infinity, { edits, label });
  }

  undo() {
    if (this.last) this.#at--;
  }

  redo() {
    if (this.next) this.#at++;
  }
}
