// Files as tiles. Only those in view exist, and only their thumbnails are made.

import { hasPictureName } from "../model/kinds.js";
import { pictureInput, showsAlpha, withDecoders } from "./decoders.js";
import { count, make, shown } from "./dom.js";

/** @import { Node } from "../model/folders.js" */
/** @import { Session } from "../session.js" */
/** @import { Item } from "../types.js" */

const [TILE_WIDTH, TILE_HEIGHT, MARGIN] = [116, 136, 10];
const SIDE = 96;
const KEPT = 500;

/**
 * A thumbnail holds for as long as this is the same.
 * @param {Item} file
 */
const keyOf = ({ id, content }) => `${id} ${content} ${showsAlpha()}`;

export class Grid {
  #element;
  #canvas;
  /** @type {Session | undefined} */
  #session;
  /** @type {Node[]} */
  #nodes = [];
  /** @type {Node[]} */
  #inView = [];
  #columns = 1;
  #active = 0;
  /** @type {Map<string, ImageBitmap | null>} `null` for a picture that is broken. */
  #thumbnails = new Map();
  #working = false;

  /**
   * @param {HTMLElement} element
   * @param {(node: Node) => void} onOpen
   */
  constructor(element, onOpen) {
    this.#element = element;
    this.#canvas = /** @type {HTMLElement} */ (element.firstElementChild);
    element.addEventListener("scroll", () => this.#draw(), { passive: true });
    new ResizeObserver(() => this.#draw()).observe(element);
    element.addEventListener("click", (event) => {
      const { left, top, width } = this.#canvas.getBoundingClientRect();
      const column = Math.floor(((event.clientX - left) / width) * this.#columns);
      const node = this.#nodes[Math.floor((event.clientY - top) / TILE_HEIGHT) * this.#columns + column];
      if (node && column >= 0 && column < this.#columns) onOpen(node);
    });
    element.addEventListener("keydown", (event) => {
      const page = Math.floor(element.clientHeight / TILE_HEIGHT) * this.#columns;
      /** @type {Record<string, number>} */
      const steps = {
        ...{ ArrowLeft: -1, ArrowRight: 1, ArrowUp: -this.#columns, ArrowDown: this.#columns },
        ...{ PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity },
      };
      const [step, node] = [steps[event.key], this.#nodes[this.#active]];
      if (step !== undefined) this.#go(this.#active + step);
      else if (event.key === "Enter" && node) onOpen(node);
      else return;
      event.preventDefault();
    });
  }

  /**
   * @param {Session} session
   * @param {Node[]} nodes
   */
  show(session, nodes) {
    if (session !== this.#session) this.#thumbnails = new Map();
    this.#session = session;
    this.#nodes = nodes;
    this.#go(0);
  }

  /** @param {number} wanted */
  #go(wanted) {
    this.#active = Math.max(0, Math.min(wanted, this.#nodes.length - 1));
    const { scrollTop, clientHeight } = this.#element;
    const top = Math.floor(this.#active / this.#columns) * TILE_HEIGHT;
    this.#element.scrollTop = Math.min(top, Math.max(scrollTop, top + TILE_HEIGHT + 2 * MARGIN - clientHeight));
    this.#draw();
  }

  #draw() {
    const { scrollTop, clientHeight, clientWidth } = this.#element;
    const columns = (this.#columns = Math.max(1, Math.floor((clientWidth - 2 * MARGIN) / TILE_WIDTH)));
    this.#canvas.style.height = `${Math.ceil(this.#nodes.length / columns) * TILE_HEIGHT}px`;
    const first = Math.max(0, Math.floor((scrollTop - MARGIN) / TILE_HEIGHT)) * columns;
    this.#inView = this.#nodes.slice(first, Math.ceil((scrollTop + clientHeight) / TILE_HEIGHT) * columns);
    this.#canvas.replaceChildren(...this.#inView.map((node, i) => this.#tile(node, first + i)));
    this.#element.setAttribute("aria-activedescendant", `tile-${this.#active}`);
    this.#fill();
  }

  /** @param {Item | undefined} file */
  #lacks(file) {
    return file && hasPictureName(file.name) && !this.#thumbnails.has(keyOf(file));
  }

  /** Makes thumbnails one at a time, so that what was scrolled past is never decoded. */
  async #fill() {
    if (this.#working) return;
    this.#working = true;
    for (let node; this.#session && (node = this.#inView.find(({ file }) => this.#lacks(file))); ) {
      const file = /** @type {Item} */ (node.file);
      const [key, thumbnails] = [keyOf(file), this.#thumbnails];
      const bitmap = await pictureInput(this.#session, file)
        .then((picture) => withDecoders((remote) => remote.call("thumbnail", ...picture, SIDE * devicePixelRatio)))
        .catch(() => null);
      thumbnails.set(key, bitmap);
      for (const [key, old] of thumbnails) {
        if (thumbnails.size <= KEPT + this.#inView.length) break;
        old?.close();
        thumbnails.delete(key);
      }
      // A change may have renewed the nodes meanwhile. Only the face is replaced, so that a click under way still lands.
      const at = this.#inView.findIndex((one) => one.file && keyOf(one.file) === key);
      this.#canvas.children[at]?.firstElementChild?.replaceWith(this.#face(node));
    }
    this.#working = false;
  }

  /** @param {Node} node */
  #face({ file, folder }) {
    if (!file) return make("div", "face folder", count(folder?.total ?? 0, "file"));
    const bitmap = this.#thumbnails.get(keyOf(file));
    if (!bitmap) return make("div", "face", bitmap === null ? "broken" : shown(/\.(\w{1,10})$/.exec(file.name)?.[1] ?? "file"));
    const canvas = Object.assign(document.createElement("canvas"), { width: bitmap.width, height: bitmap.height });
    canvas.getContext("2d")?.drawImage(bitmap, 0, 0);
    const face = make("div", "face picture");
    face.append(canvas);
    return face;
  }

  /**
   * @param {Node} node
   * @param {number} index
   */
  #tile(node, index) {
    const tile = make("div", "tile");
    Object.assign(tile, { id: `tile-${index}`, role: "option", ariaSelected: String(index === this.#active) });
    if (node.file?.mark) tile.dataset.mark = node.file.mark;
    tile.style.top = `${Math.floor(index / this.#columns) * TILE_HEIGHT}px`;
    tile.style.left = `${((index % this.#columns) * 100) / this.#columns}%`;
    tile.style.width = `${100 / this.#columns}%`;
    tile.append(this.#face(node), make("span", "label", shown(node.label)));
    return tile;
  }
}
