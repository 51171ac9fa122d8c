// Files, arranged in folders by their names.

/** @import { Item } from "../types.js" */

/** @typedef {number | string} Key The id of a file, or what `folderKey` gives. */

/**
 * A file or a folder.
 * @typedef {object} Node
 * @property {Key} key
 * @property {string} label
 * @property {number} depth
 * @property {Node} [parent]
 * @property {Item} [file]
 * @property {Folder} [folder]
 */

/**
 * @typedef {object} Folder
 * @property {string} path Empty, or with a backslash at its end.
 * @property {Node[]} children
 * @property {boolean} sorted
 * @property {number} total Its files at any depth.
 * @property {boolean} marked Whether any of them has a pending change.
 */

/** Anything deeper stays in the label, so that one name cannot make thousands of folders. */
const MAX_DEPTH = 32;

export const { compare } = new Intl.Collator("en", { numeric: true });

/**
 * Folders whose paths differ only in the case of ASCII letters are shown as one.
 * @param {string} path
 */
export const folderKey = (path) => `/${path.replace(/[A-Z]+/g, (letters) => letters.toLowerCase())}`;

/** @param {string} name */
export const baseName = (name) => name.slice(Math.max(name.lastIndexOf("\\"), name.lastIndexOf("/")) + 1);

/** @type {(label: string, parent?: Node) => Node} */
function newFolder(label, parent) {
  const path = parent ? `${parent.folder?.path}${label}\\` : "";
  const folder = { path, children: [], sorted: false, total: 0, marked: false };
  const node = { key: folderKey(path), label, parent, depth: (parent?.depth ?? -2) + 1, folder };
  parent?.folder?.children.push(node);
  return node;
}

/** @param {Item[]} files */
export function arrange(files) {
  const root = newFolder("All files");
  /** @type {Map<Key, Node>} */
  const nodes = new Map([[root.key, root]]);
  for (const file of files) {
    const parts = file.name.split(/[\\/]/);
    const label = parts.splice(Math.min(parts.length - 1, MAX_DEPTH)).join("\\");
    let parent = root;
    for (const part of parts) {
      parent = nodes.get(folderKey(`${parent.folder?.path}${part}\\`)) ?? newFolder(part, parent);
      nodes.set(parent.key, parent);
    }
    const node = { key: file.id, label, parent, depth: parts.length, file };
    nodes.set(node.key, node);
    parent.folder?.children.push(node);
    for (let /** @type {Node | undefined} */ above = parent; above?.folder; above = above.parent) {
      if (!file.special && file.mark !== "deleted") above.folder.total++;
      if (file.mark && file.mark !== "named") above.folder.marked = true;
    }
  }
  return { root, nodes };
}

/** @param {Node} node */
const rank = ({ file }) => (file ? 1 + Number(file.special) : 0);

/** @param {Node} node */
export function childrenOf({ folder }) {
  if (folder && !folder.sorted) {
    folder.children.sort((a, b) => rank(a) - rank(b) || compare(a.label, b.label));
    folder.sorted = true;
  }
  return folder?.children ?? [];
}

/**
 * The files among and below some nodes, each once. Special files count only if they are among them.
 * @param {Node[]} nodes
 */
export function filesOf(nodes) {
  /** @type {Set<Item>} */
  const files = new Set();
  /** @param {Node} node */
  const visit = ({ file, folder }) => {
    if (file) files.add(file);
    for (const child of folder?.children ?? []) if (!child.file?.special) visit(child);
  };
  for (const node of nodes) visit(node);
  return [...files];
}

/**
 * The path of a folder, or of the one that holds a file.
 * @param {Node | undefined} node
 */
export const folderOf = (node) => (node?.folder ?? node?.parent?.folder)?.path ?? "";
