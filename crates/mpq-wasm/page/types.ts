// What the page and its workers pass between them.

import type { Game, Warning } from "../js/api.js";

/** A file of the user's, with its path from the folder that was chosen. */
export interface Picked {
  path: string;
  file: File;
}

/** All that a worker needs to open what the page shows. */
export interface Opening {
  files: Picked[];
  /** `game` is a game's folder, `given` the user's own order, lowest first, and `any` leaves it to the library. */
  order: "given" | "game" | "any";
  /** Which of a game's languages to read. */
  locale?: string;
  /** Names for several archives. A single one has them as pending changes. */
  listfiles: Blob[];
  codePage?: string;
  /** Of a new archive. */
  game?: Game;
  /** Some bytes of a single archive, which tell whether it has changed on disk since. */
  stamp?: string;
}

/** The archives that are read, and what else a game's folder holds. */
export interface Layout {
  /** Their paths, lowest first. */
  layers: string[];
  leftOut: { path: string; reason: string; isUsual: boolean }[];
  locales: string[];
  locale: string | null;
}

/** A file as it will be once the archive is saved. */
export interface Item {
  /** It stays through all changes. */
  id: number;
  name: string;
  size: number;
  layer: number;
  named: boolean;
  special: boolean;
  /** A tag such as `de-DE`, unless it is neutral. */
  locale?: string;
  mark?: "added" | "changed" | "renamed" | "deleted" | "named";
  /** The stored name, if it has another now. */
  was?: string;
  /** The number of its new content. */
  content?: number;
  /** Of a map's several scenarios: whether the game plays this one. */
  played?: boolean;
}

/** New content for a file: a range of a blob. */
export interface Content {
  blob: Blob;
  start: number;
  size: number;
}

/** The pending changes after one more of them. */
export interface Step {
  /** All of them, in a form that only the library reads. */
  edits: string;
  /** The files that they concern. */
  pending: Item[];
  /** The ids of the files that this step changed. */
  affected: number[];
  /** `folder` comes with the advice to add a folder's contents instead. */
  warnings: (Warning & { folder?: string })[];
}

export interface Storage {
  size: number;
  flags: string[];
  /** In seconds since 1970. */
  modified: number | null;
}

/** Text from one place of a file. Each span has the number of the match that it is, if any. */
export interface Passage {
  offset: number;
  spans: [text: string, match: number | null][];
}

export interface Hit {
  id: number;
  count: number;
  excerpt: string;
  /** If the file is an archive: the file within it that has the first match. */
  inner: string | null;
}

export interface DecodedText {
  text: string;
  encoding: string;
  hasMark: boolean;
  lineEnd: string;
  selection: [start: number, end: number];
}

export type Note = [subject: string, text: string];
