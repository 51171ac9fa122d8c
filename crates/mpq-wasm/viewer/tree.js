// The file tree. Only the rows in view exist as elements.

import { localeLabel, make, shown, size } from "./dom.js";

/** @import { Row } from "./worker.js" */

/**
 * @typedef {object} Item
 * @property {string} label
 * @property {number} depth
 * @property {Item} [parent]
 * @property {Row} [file]
 * @property {{ open: boolean, folders: Map<string, Item>, files: Item[], total: number }} [folder]
 */

const ROW_HEIGHT = 28;
const SPARE_ROWS = 8;
/** Anything deeper stays in the label, so that one name cannot make thousands of folders. */
const MAX_DEPTH = 32;
/** An archive of up to this many entries starts with its folders open. */
const SMALL = 60;

/** @param {string} name */
const fold = (name) => name.toLowerCase().replaceAll("/", "\\");

/** @type {(label: string, parent: Item | undefined, open: boolean) => Item} */
function newFolder(label, parent, open) {
  return { label, parent, depth: (parent?.depth ?? -2) + 1, folder: { open, folders: new Map(), files: [], total: 0 } };
}

/** @param {Row[]} files */
function grow(files) {
  const root = newFolder("", undefined, true);
  for (const file of files) {
    const parts = file.name.split(/[\\/]/);
    const label = parts.splice(Math.min(parts.length - 1, MAX_DEPTH)).join("\\");
    let parent = root;
    for (const part of parts) {
      const key = part.toLowerCase();
      const child = parent.folder?.folders.get(key) ?? newFolder(part, parent, files.length <= SMALL);
      parent.folder?.folders.set(key, child);
      if (child.folder) child.folder.total++;
      parent = child;
    }
    parent.folder?.files.push({ label, parent, depth: parts.length, file });
  }
  return root;
}

/** @type {(item: Item, rows: Item[]) => Item[]} */
function flatten({ folder }, rows) {
  if (!folder?.open) return rows;
  for (const child of folder.folders.values()) {
    rows.push(child);
    flatten(child, rows);
  }
  for (const child of folder.files) rows.push(child);
  return rows;
}

export class Tree {
  #element;
  #canvas;
  #onSelect;
  #root = grow([]);
  /** @type {{ key: string, item: Item }[]} */
  #searchable = [];
  /** @type {Item[]} */
  #rows = [];
  #active = -1;

  /**
   * @param {HTMLElement} element
   * @param {(file: Row) => void} onSelect
   * @param {() => void} onEnter
   */
  constructor(element, onSelect, onEnter) {
    this.#element = element;
    this.#canvas = /** @type {HTMLElement} */ (element.firstElementChild);
    this.#onSelect = onSelect;
    element.addEventListener("scroll", () => this.#draw(), { passive: true });
    new ResizeObserver(() => this.#draw()).observe(element);
    element.addEventListener("click", (event) => {
      const index = Math.floor((event.clientY - this.#canvas.getBoundingClientRect().top) / ROW_HEIGHT);
      if (!this.#rows[index]) return;
      this.#go(index);
      this.#toggle();
    });
    element.addEventListener("keydown", (event) => {
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      if (event.key === "Enter" && this.#rows[this.#active]?.file) onEnter();
      else if (!this.#press(event.key)) return;
      event.preventDefault();
    });
  }

  /** @param {Row[]} files In the order to show. */
  load(files) {
    this.#root = grow(files);
    this.#searchable = files.map((file) => ({ key: fold(file.name), item: { label: file.name, depth: 0, file } }));
    this.search("");
  }

  /**
   * Shows the files whose names have every word, or the tree if there is none. Returns how many rows.
   * @param {string} query
   */
  search(query) {
    const words = fold(query).split(" ").filter(Boolean);
    const matches = () => this.#searchable.filter(({ key }) => words.every((word) => key.includes(word)));
    this.#rows = words.length > 0 ? matches().map(({ item }) => item) : flatten(this.#root, []);
    this.#active = -1;
    this.#element.scrollTop = 0;
    this.#draw();
    return this.#rows.length;
  }

  /** Takes the focus, on the first row if none is chosen. */
  enter() {
    this.#element.focus();
    this.#go(Math.max(this.#active, 0));
  }

  /** @param {string} key */
  #press(key) {
    const at = this.#active;
    const { folder, parent } = this.#rows[at] ?? {};
    const page = Math.floor(this.#element.clientHeight / ROW_HEIGHT);
    /** @type {Record<string, () => void>} */
    const actions = {
      ArrowDown: () => this.#go(at + 1),
      ArrowUp: () => this.#go(at - 1),
      PageDown: () => this.#go(at + page),
      PageUp: () => this.#go(at - page),
      Home: () => this.#go(0),
      End: () => this.#go(Infinity),
      ArrowRight: () => folder && (folder.open ? this.#go(at + 1) : this.#toggle()),
      ArrowLeft: () => (folder?.open ? this.#toggle() : parent?.parent && this.#go(this.#rows.indexOf(parent))),
      Enter: () => this.#toggle(),
      " ": () => this.#toggle(),
    };
    actions[key]?.();
    return key in actions;
  }

  #toggle() {
    const folder = this.#rows[this.#active]?.folder;
    if (!folder) return;
    folder.open = !folder.open;
    this.#rows = flatten(this.#root, []);
    this.#draw();
  }

  /** @param {number} wanted */
  #go(wanted) {
    const index = Math.min(Math.max(wanted, 0), this.#rows.length - 1);
    const file = index === this.#active ? undefined : this.#rows[index]?.file;
    this.#active = index;
    const { scrollTop, clientHeight } = this.#element;
    const top = index * ROW_HEIGHT;
    this.#element.scrollTop = Math.min(top, Math.max(scrollTop, top + ROW_HEIGHT - clientHeight));
    this.#draw();
    if (file) this.#onSelect(file);
  }

  #draw() {
    this.#canvas.style.height = `${this.#rows.length * ROW_HEIGHT}px`;
    const { scrollTop, clientHeight } = this.#element;
    const first = Math.max(0, Math.floor(scrollTop / ROW_HEIGHT) - SPARE_ROWS);
    const end = Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT) + SPARE_ROWS;
    this.#canvas.replaceChildren(...this.#rows.slice(first, end).map((item, i) => this.#row(item, first + i)));
    if (first <= this.#active && this.#active < end) {
      this.#element.setAttribute("aria-activedescendant", `row-${this.#active}`);
    } else {
      this.#element.removeAttribute("aria-activedescendant");
    }
  }

  /**
   * @param {Item} item
   * @param {number} index
   */
  #row({ label, depth, file, folder }, index) {
    const row = make("div", file && (file.special || !file.named) ? "row aside" : "row");
    row.id = `row-${index}`;
    row.role = "treeitem";
    row.title = shown(file?.name ?? label);
    row.ariaLevel = String(depth + 1);
    row.ariaSelected = String(index === this.#active);
    if (folder) row.ariaExpanded = String(folder.open);
    row.style.top = `${index * ROW_HEIGHT}px`;
    row.style.setProperty("--depth", String(depth));
    const locale = file?.locale ? `${localeLabel(file.locale)} · ` : "";
    const detail = file ? locale + size(file.size) : folder?.total.toLocaleString("en");
    row.append(make("span", "label", shown(label)), make("span", "quiet", detail));
    return row;
  }
}
