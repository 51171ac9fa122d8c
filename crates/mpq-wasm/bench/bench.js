// Races the installed package against StormJS, on the archives that both read right.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Archive } from "mpq-wasm";

/** @typedef {{ path: string, files: { name: string, size: number, md5: string }[] }} Job */
/** @typedef {(job: Job) => Promise<Uint8Array[]>} Reader Opens an archive and reads its files. */

const ROUNDS = 9;
const folder = process.argv[2];
if (!folder) throw new Error("usage: bench.js FOLDER, which has an expected.tsv");

// Otherwise StormJS loads its debug build.
process.env.NODE_ENV = "production";
const PEER = "@wowserhq/stormjs";
const stormJs = createRequire(import.meta.url)(PEER);
stormJs.FS.mkdir("/corpus");
stormJs.FS.mount(stormJs.FS.filesystems.NODEFS, { root: folder }, "/corpus");

/** @type {Reader} */
const ours = async ({ path, files }) => {
  const archive = await Archive.openPath(join(folder, path));
  const contents = files.map(({ name }) => archive.read(name));
  archive.close();
  return contents;
};

/** @type {Reader} */
const peer = async ({ path, files }) => {
  const archive = await stormJs.MPQ.open(`/corpus/${path}`, "r");
  try {
    return files.map(({ name }) => {
      const file = archive.openFile(name);
      // What it returns is a view of its own memory.
      const content = file.read().slice();
      file.close();
      return content;
    });
  } finally {
    archive.close();
  }
};

/** @type {Map<string, Job>} */
const jobs = new Map();
for (const line of readFileSync(join(folder, "expected.tsv"), "utf8").trimEnd().split("\n").slice(1)) {
  const [path = "", locale, name = "", size, md5 = ""] = line.split("\t");
  if (locale !== "0000" || !Number(size) || /^#|[^ -~]|%/.test(name)) continue;
  const job = jobs.get(path) ?? { path, files: [] };
  job.files.push({ name, size: Number(size), md5 });
  jobs.set(path, job);
}

/**
 * @param {Reader} reader
 * @param {Job} job
 */
async function readsRight(reader, job) {
  const contents = await reader(job).catch(() => []);
  return job.files.every(({ md5 }, i) => md5 === createHash("md5").update(contents[i] ?? "").digest("hex"));
}

/**
 * @param {Reader} reader
 * @param {Job} job
 */
async function seconds(reader, job) {
  const start = performance.now();
  await reader(job);
  return (performance.now() - start) / 1000;
}

console.log("| Work | We | Peer | Ratio | Note |\n|---|--:|--:|--:|---|");
const chosen = [];
for (const job of jobs.values()) {
  if ((await readsRight(peer, job)) && (await readsRight(ours, job))) chosen.push(job);
}
if (chosen.length === 0) throw new Error(`${PEER} reads none of the archives`);
/** @type {[number[], number[]]} */
const times = [[], []];
for (let round = 0; round < ROUNDS; round++) {
  // The two take turns at each archive, and at going first, so that a busy moment hits both.
  let [mine, theirs] = [0, 0];
  for (const job of chosen) {
    if (round % 2 === 0) mine += await seconds(ours, job);
    theirs += await seconds(peer, job);
    if (round % 2 === 1) mine += await seconds(ours, job);
  }
  times[0].push(mine);
  times[1].push(theirs);
}
const megabytes = chosen.flatMap(({ files }) => files).reduce((sum, { size }) => sum + size, 0) / 1e6;
const [we = 0, they = 0] = times.map((all) => megabytes / (all.sort((a, b) => a - b)[ROUNDS >> 1] ?? NaN));
const figures = `${we.toPrecision(3)} MB/s | ${they.toPrecision(3)} MB/s | ${(we / they).toPrecision(3)}x`;
const note = `${megabytes.toFixed(0)} MB in ${chosen.length} of ${jobs.size} archives`;
console.log(`| Node: open and read, beside \`${PEER}\` | ${figures} | ${note} |`);
