// The pending changes of an archive, and their history.

/** @import { Edit, Item, Row } from "../types.js" */
/** @typedef {Map<string, Edit>} Edits By the id of a row, or by a new id for an added file. */

let lastId = 0;

export const newId = () => `new:${++lastId}`;

export class Draft {
  /** @type {Map<string, Row>} */
  #rows = new Map();
  /** @type {{ edits: Edits, label: string }[]} */
  #history = [{ edits: new Map(), label: "" }];
  #at = 0;

  /** @param {Row[]} rows The same entries may come again, with other names. */
  load(rows) {
    this.#rows = new Map(rows.map((row) => [row.id, row]));
  }

  /** @returns {Edits} */
  get edits() {
    return this.#history[this.#at]?.edits ?? new Map();
  }

  /** The label of the step that `undo` would take back. */
  get last() {
    return this.#history[this.#at]?.label || undefined;
  }

  get next() {
    return this.#history[this.#at + 1]?.label;
  }

  /**
   * The edits with more laid over them. `null` returns a file to what is stored.
   * @param {Iterable<[id: string, edit: Edit | null]>} more
   */
  with(more) {
    const edits = new Map(this.edits);
    for (const [id, change] of more) {
      const row = this.#rows.get(id);
      const edit = { ...edits.get(id), ...change };
      if (edit.name === row?.name) delete edit.name;
      const matters = edit.removed ? row : edit.data || edit.name !== undefined;
      if (change && matters) edits.set(id, edit);
      else edits.delete(id);
    }
    return edits;
  }

  /**
   * @param {string} label
   * @param {Edits} edits
   */
  commit(label, edits) {
    this.#history.splice(++this.#at, Infinity, { edits, label });
  }

  undo() {
    if (this.last) this.#at--;
  }

  redo() {
    if (this.next) this.#at++;
  }

  /**
   * Every file, deleted ones too.
   * @returns {Item[]}
   */
  items() {
    const { edits } = this;
    const items = Array.from(this.#rows.values(), (row) => edited(row, edits.get(row.id)));
    for (const [id, { name = "", data }] of edits) {
      if (this.#rows.has(id)) continue;
      items.push({ id, name, data, size: data?.size ?? 0, locale: 0, layer: 0, special: false, named: true, mark: "added" });
    }
    return items;
  }
}

/** @type {(row: Row, edit: Edit | undefined) => Item} */
function edited(row, edit) {
  if (!edit) return row;
  if (edit.removed) return { ...row, mark: "deleted" };
  const name = edit.name ?? edit.knownAs;
  return {
    ...row,
    name: name ?? row.name,
    named: row.named || name !== undefined,
    size: edit.data?.size ?? row.size,
    data: edit.data,
    mark: edit.data ? "changed" : "renamed",
    was: edit.name === undefined ? undefined : row.name,
  };
}
