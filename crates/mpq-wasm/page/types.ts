// What the page and its workers pass between them.

import type { Entry, Game } from "../js/api.js";

/** A file of the user's, with its path from the folder that was chosen. */
export interface Picked {
  path: string;
  file: File;
}

/** All that a worker needs to open what the page shows. */
export interface Opening {
  files: Picked[];
  /** `given` is the user's own order, lowest first. `any` takes a game's order if one fits. */
  order: "given" | "game" | "any";
  listfiles: Blob[];
  codePage?: string;
  /** Of a new archive. */
  game?: Game;
}

/** An entry as it is stored. Its `id` outlasts new names and code pages. */
export interface Row extends Pick<Entry, "name" | "size" | "locale" | "special" | "layer"> {
  id: string;
  named: boolean;
}

/** What is pending for one file. */
export interface Edit {
  name?: string;
  data?: Blob;
  removed?: boolean;
  /** The name by which a nameless file was replaced. */
  knownAs?: string;
}

/** A file as it will be once the archive is saved. */
export interface Item extends Row {
  data?: Blob;
  mark?: "added" | "changed" | "renamed" | "deleted";
  /** The stored name, if it has another now. */
  was?: string;
}

/** The id of a row, its entry, or pending data. */
export type Content = string | Entry | Blob;

/** A file for a job: its content, and its name if that is pending. */
export interface Wanted {
  id: string;
  data?: Blob;
  name?: string;
}

export interface Hit {
  id: string;
  offset: number;
  excerpt: string;
}

export type Note = [subject: string, text: string];
