export { Archive, createArchive, createArchiveTo } from "./archive.js";
export { MpqError } from "./error.js";
export { init } from "./load.js";
