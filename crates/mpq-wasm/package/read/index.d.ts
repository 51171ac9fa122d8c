export * from "../types/read.js";
export type * from "../types/api.js";
