// The list of files: a tree, or the results of a search. Only the rows in view exist as elements.

import { arrange, childrenOf, folderOf } from "../model/folders.js";
import { count, make, shown, size } from "./dom.js";

/** @import { Key, Node } from "../model/folders.js" */
/** @import { Hit, Item } from "../types.js" */
/** @typedef {Map<number, Hit | undefined>} Results By id, with what a search of the contents found. */

const [ROW_HEIGHT, EXCERPT_HEIGHT] = [28, 46];
const SPARE_ROWS = 8;
/** An archive of up to this many entries starts with its folders open. */
const SMALL = 60;

export class Tree {
  #element;
  #canvas;
  #onSelect;
  #arranged = arrange([]);
  /** @type {string[]} The short name of each layer, if there are several. */
  #layers = [];
  /** @type {Set<Key>} The folders that are not as they started. */
  #toggled = new Set();
  #startOpen = false;
  /** @type {Results | undefined} */
  #results;
  #height = ROW_HEIGHT;
  /** @type {Node[]} */
  #rows = [];
  #active = 0;
  /** Where a selection with Shift starts. */
  #anchor = 0;
  /** @type {Set<Key>} */
  #selected = new Set();

  /**
   * @param {HTMLElement} element
   * @param {() => void} onSelect
   * @param {() => void} onEnter Enter on a file.
   */
  constructor(element, onSelect, onEnter) {
    this.#element = element;
    this.#canvas = /** @type {HTMLElement} */ (element.firstElementChild);
    this.#onSelect = onSelect;
    element.addEventListener("scroll", () => this.#draw(), { passive: true });
    new ResizeObserver(() => this.#draw()).observe(element);
    element.addEventListener("click", (event) => {
      const index = this.#indexAt(event);
      const row = this.#rows[index];
      if (!row) return;
      const adds = event.ctrlKey || event.metaKey;
      // A first click on an open folder shows it, and only a second closes it.
      const toggles = !adds && !event.shiftKey && (index === this.#active || !this.#isOpen(row));
      this.#go(index, event.shiftKey ? "range" : adds ? "flip" : "only");
      if (toggles) this.#toggle();
    });
    element.addEventListener("keydown", (event) => {
      if (event.altKey) return;
      if (event.key === "Enter" && this.#rows[this.#active]?.file) onEnter();
      else if (!this.#press(event)) return;
      event.preventDefault();
    });
  }

  /**
   * Forgets the selection and which folders are open.
   * @param {Item[]} files
   * @param {string[]} layers
   */
  reset(files, layers) {
    this.#layers = layers;
    this.#startOpen = files.length <= SMALL;
    this.#toggled.clear();
    this.#arranged = arrange(files);
    this.filter(undefined);
  }

  /** @param {Item[]} files The same archive's, after a change. */
  update(files) {
    this.#arranged = arrange(files);
    this.refilter(this.#results);
  }

  /** @param {Results | undefined} results Without any, the tree is shown. */
  filter(results) {
    this.#setResults(results);
    this.#element.scrollTop = 0;
    this.#selected.clear();
    this.#active = -1;
    if (!results) return this.#go(0, "only");
    this.#draw();
    this.#onSelect();
  }

  /**
   * The same for a search that was repeated: what is selected stays so, if it is still there.
   * @param {Results | undefined} results
   */
  refilter(results) {
    const active = this.#rows[this.#active];
    this.#setResults(results);
    const keys = new Set(results ? this.#rows.map(({ key }) => key) : this.#arranged.nodes.keys());
    this.#selected = new Set([...this.#selected].filter((key) => keys.has(key)));
    const index = this.#rows.findIndex(({ key }) => key === active?.key);
    if (active && (index < 0 || this.#selected.size === 0)) return this.#go(index < 0 ? this.#active : index, "only");
    this.#active = this.#anchor = index;
    this.#draw();
    this.#onSelect();
  }

  /** @param {Results | undefined} results */
  #setResults(results) {
    this.#results = results;
    this.#height = results?.values().next().value ? EXCERPT_HEIGHT : ROW_HEIGHT;
    this.#layOut();
  }

  /** The chosen files and folders. */
  selection() {
    return [...this.#selected].flatMap((key) => this.#arranged.nodes.get(key) ?? []);
  }

  /** The results of the search, if there is one. */
  results() {
    return this.#results && this.#rows;
  }

  /** Takes the focus, on the first row if none is chosen. */
  enter() {
    this.#element.focus({ preventScroll: true });
    if (this.#active < 0) this.#go(0, "only");
  }

  /**
   * Selects a file or folder, opening the folders on the way.
   * @param {Key} key
   */
  select(key) {
    const node = this.#arranged.nodes.get(key);
    for (let above = node?.parent; above; above = above.parent) if (!this.#isOpen(above)) this.#flip(above);
    this.#layOut();
    const index = node ? this.#rows.indexOf(node) : -1;
    if (index >= 0) this.#go(index, "only");
  }

  /** @param {MouseEvent} event */
  nodeAt(event) {
    return this.#element.contains(/** @type {Element} */ (event.target)) ? this.#rows[this.#indexAt(event)] : undefined;
  }

  /** @param {MouseEvent} event */
  #indexAt(event) {
    return Math.floor((event.clientY - this.#canvas.getBoundingClientRect().top) / this.#height);
  }

  /** @param {Node} node */
  #isOpen({ key, parent }) {
    return !parent || this.#startOpen !== this.#toggled.has(key);
  }

  /** @param {Node} node */
  #flip({ key }) {
    if (!this.#toggled.delete(key)) this.#toggled.add(key);
  }

  #layOut() {
    const { root, nodes } = this.#arranged;
    /** @param {Node} node */
    const visit = (node) => {
      this.#rows.push(node);
      if (node.folder && this.#isOpen(node)) for (const child of childrenOf(node)) visit(child);
    };
    this.#rows = [...(this.#results?.keys() ?? [])].flatMap((id) => nodes.get(id) ?? []);
    if (!this.#results) visit(root);
    this.#canvas.style.height = `${this.#rows.length * this.#height}px`;
  }

  /** @param {KeyboardEvent} event */
  #press({ key, shiftKey, ctrlKey, metaKey }) {
    const at = this.#active;
    const row = this.#rows[at];
    const open = row?.folder && this.#isOpen(row);
    const page = Math.floor(this.#element.clientHeight / this.#height);
    const control = ctrlKey || metaKey;
    /** @param {number} index */
    const go = (index) => this.#go(index, shiftKey ? "range" : control ? "keep" : "only");
    /** @type {Record<string, () => void>} */
    const actions = {
      ArrowDown: () => go(at + 1),
      ArrowUp: () => go(at - 1),
      PageDown: () => go(at + page),
      PageUp: () => go(at - page),
      Home: () => go(0),
      End: () => go(Infinity),
      ArrowRight: () => row?.folder && (open ? go(at + 1) : this.#toggle()),
      ArrowLeft: () => (open ? this.#toggle() : row?.parent && !this.#results && go(this.#rows.indexOf(row.parent))),
      Enter: () => this.#toggle(),
      " ": () => (control ? this.#go(at, "flip") : this.#toggle()),
      ...(control && { a: () => this.#selectAll() }),
    };
    actions[key]?.();
    return key in actions;
  }

  #selectAll() {
    if (!this.#results) return this.#go(0, "only");
    this.#anchor = this.#rows.length - 1;
    this.#go(0, "range");
  }

  #toggle() {
    const row = this.#rows[this.#active];
    if (!row?.folder || !row.parent) return;
    this.#flip(row);
    this.#layOut();
    this.#draw();
  }

  /**
   * @param {number} wanted
   * @param {"only" | "range" | "flip" | "keep"} selecting
   */
  #go(wanted, selecting) {
    const index = (this.#active = Math.min(Math.max(wanted, 0), this.#rows.length - 1));
    const key = this.#rows[index]?.key ?? "";
    if (selecting !== "range") this.#anchor = index;
    if (selecting === "flip") {
      this.#selected.delete(this.#arranged.root.key);
      if (!this.#selected.delete(key)) this.#selected.add(key);
    } else if (selecting !== "keep") {
      const range = this.#rows.slice(Math.min(this.#anchor, index), Math.max(this.#anchor, index) + 1);
      this.#selected = new Set(range.filter((row) => row.parent || range.length === 1).map((row) => row.key));
    }
    const { scrollTop, clientHeight } = this.#element;
    const top = index * this.#height;
    this.#element.scrollTop = Math.min(top, Math.max(scrollTop, top + this.#height - clientHeight));
    this.#draw();
    if (selecting !== "keep") this.#onSelect();
  }

  #draw() {
    const { scrollTop, clientHeight } = this.#element;
    const first = Math.max(0, Math.floor(scrollTop / this.#height) - SPARE_ROWS);
    const end = Math.min(this.#rows.length, Math.ceil((scrollTop + clientHeight) / this.#height) + SPARE_ROWS);
    this.#canvas.replaceChildren(...this.#rows.slice(first, end).map((node, i) => this.#row(node, first + i)));
    if (first <= this.#active && this.#active < end) {
      this.#element.setAttribute("aria-activedescendant", `row-${this.#active}`);
    } else {
      this.#element.removeAttribute("aria-activedescendant");
    }
  }

  /**
   * @param {Node} node
   * @param {number} index
   */
  #row(node, index) {
    const { key, label, file, folder, parent } = node;
    const depth = this.#results ? 0 : Math.max(node.depth, 0);
    const row = make("div", "row");
    row.classList.toggle("aside", !!file && (file.special || !file.named || file.played === false));
    row.classList.toggle("root", !parent);
    row.classList.toggle("active", index === this.#active);
    row.id = `row-${index}`;
    row.role = "treeitem";
    row.title = shown(file?.name ?? label);
    row.draggable = !!parent && this.#layers.length === 0;
    row.ariaLevel = String(this.#results ? 1 : node.depth + 2);
    row.ariaSelected = String(this.#selected.has(key));
    if (folder) row.ariaExpanded = String(this.#isOpen(node));
    row.style.top = `${index * this.#height}px`;
    row.style.height = `${this.#height}px`;
    row.style.setProperty("--depth", String(depth));
    row.append(make("span", "label", shown(label)));
    if (this.#results) row.append(make("span", "where quiet", shown(folderOf(node).slice(0, -1))));
    if (file?.mark) row.append(make("span", `mark ${(row.dataset.mark = file.mark)}`, file.mark));
    if (folder?.marked) row.append(Object.assign(make("span", "dot"), { role: "img", ariaLabel: "has changes" }));
    if (file?.played !== undefined) row.append(make("span", `mark ${file.played ? "played" : "aside"}`, file.played ? "played" : "not played"));
    const hit = file && this.#results?.get(file.id);
    const amount = hit ? count(hit.count, "match", "matches") : file ? size(file.size) : folder?.total.toLocaleString("en");
    row.append(make("span", "facts quiet", shown([file && this.#layers[file.layer], file?.locale, amount].filter(Boolean).join(" · "))));
    if (hit) row.append(make("span", "excerpt quiet", shown(hit.inner ? `${hit.inner}: ${hit.excerpt}` : hit.excerpt)));
    return row;
  }
}
