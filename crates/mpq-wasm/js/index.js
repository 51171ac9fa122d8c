export { Archive } from "./archive.js";
export { Chain } from "./chain.js";
export { createArchive, createArchiveTo } from "./create.js";
export { MpqError } from "./error.js";
export { init } from "./load.js";
export { RemoteArchive } from "./remote-archive.js";
export { RemoteChain } from "./remote-chain.js";
