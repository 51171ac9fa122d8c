// Finds an order of a module's functions that gzip packs better: node tools/order.js MODULE
// Gzip only finds repetition within 32 KiB, so similar functions should be neighbours. This names
// each function after its place, and wasm-opt's `--reorder-functions-by-name` then moves it there.

import { appendFileSync, readFileSync } from "node:fs";

/** Functions are compared by the runs of this many bytes that they share. */
const RUN = 6;
/** How many bytes of code count as near. */
const WINDOW = 28000;
const [CUSTOM_SECTION, CODE_SECTION, FUNCTION_NAMES] = [0, 10, 1];

/**
 * @typedef {object} Run
 * @property {Body[]} users The functions that hold it.
 * @property {number} nearby How many of those are in the window.
 *
 * @typedef {object} Body
 * @property {number} size
 * @property {Set<Run>} runs
 * @property {number} score How much it shares with the window.
 * @property {number} place
 */

/**
 * The code of each function.
 * @param {Buffer} module
 */
function functionsOf(module) {
  let at = 8;
  /** @type {() => number} */
  const number = () => {
    const byte = module.readUint8(at++);
    return byte < 128 ? byte : byte - 128 + 128 * number();
  };
  const sized = () => {
    const size = number();
    return module.subarray(at, (at += size));
  };
  while (number() !== CODE_SECTION) sized();
  number();
  return Array.from({ length: number() }, sized);
}

/** @param {Buffer[]} functions */
function findRuns(functions) {
  /** @type {Map<string, Run>} */
  const runs = new Map();
  return functions.map((code) => {
    /** @type {Body} */
    const body = { size: code.length, runs: new Set(), score: 0, place: 0 };
    for (let at = 0; at + RUN <= code.length; at++) {
      const key = code.toString("latin1", at, at + RUN);
      const run = runs.get(key) ?? { users: [], nearby: 0 };
      runs.set(key, run);
      if (!body.runs.has(run)) run.users.push(body);
      body.runs.add(run);
    }
    return body;
  });
}

/**
 * Notes that a function enters the window or leaves it. Rare runs count for more.
 * @param {Body} body
 * @param {1 | -1} change
 */
function shift(body, change) {
  for (const run of body.runs) {
    const wasNearby = run.nearby > 0;
    run.nearby += change;
    if (wasNearby && run.nearby > 0) continue;
    for (const user of run.users) user.score += change / Math.sqrt(run.users.length);
  }
}

/**
 * Gives each place to the function that is most like those before it.
 * @param {Body[]} bodies
 */
function assignPlaces(bodies) {
  /** @type {(body: Body) => number} */
  const likeness = (body) => body.score / (body.runs.size + 1);
  const waiting = new Set(bodies);
  /** @type {Body[]} */
  const window = [];
  let size = 0;
  for (let place = 0; waiting.size > 0; place++) {
    const next = [...waiting].reduce((best, body) => (likeness(body) > likeness(best) ? body : best));
    next.place = place;
    waiting.delete(next);
    window.push(next);
    shift(next, 1);
    size += next.size;
    for (let oldest; size > WINDOW && (oldest = window.shift()); size -= oldest.size) shift(oldest, -1);
  }
}

/** @type {(value: number) => number[]} */
const leb128 = (value) => (value < 128 ? [value] : [128 + (value % 128), ...leb128(value >> 7)]);
/** @type {(bytes: Buffer | number[]) => number[]} */
const withSize = (bytes) => [...leb128(bytes.length), ...bytes];

const [path] = process.argv.slice(2);
if (!path) throw new Error("usage: order.js MODULE");
const module = readFileSync(path);
const imports = WebAssembly.Module.imports(new WebAssembly.Module(module)).filter(({ kind }) => kind === "function");
const bodies = findRuns(functionsOf(module));
assignPlaces(bodies);
const names = bodies.flatMap(({ place }, index) => [
  ...leb128(imports.length + index),
  ...withSize(Buffer.from(`f${String(place).padStart(6, "0")}`)),
]);
const section = [...withSize(Buffer.from("name")), FUNCTION_NAMES, ...withSize([...leb128(bodies.length), ...names])];
appendFileSync(path, Buffer.from([CUSTOM_SECTION, ...withSize(section)]));
