// The package's driver for the table in tests/scenarios. xtask builds the archives and judges the results.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { Archive, MpqError } from "mpq-wasm";
import { fixture, scratch, setting } from "./support.js";

/** @import { Change, Game } from "mpq-wasm" */

/**
 * @typedef {object} Scenario
 * @property {string} title
 * @property {string} [exception] Why the package differs from the other front ends here.
 * @property {string} path
 * @property {Game} [game]
 * @property {(Change | { action: "compact" })[]} changes
 * @property {{ name: string, locale?: number }[]} reads
 */

const folder = scratch("scenarios");

/** @param {"prepare" | "judge"} step */
function xtask(step) {
  const printed = execFileSync(setting("MPQ_XTASK"), ["scenarios", step, folder], { cwd: fixture(), encoding: "utf8", maxBuffer: 2 ** 26 });
  // An option that the table does not give is left out.
  return JSON.parse(printed, (key, value) => (key === "data" ? Uint8Array.from(value) : (value ?? undefined)));
}

/**
 * Gives what `work` makes of the archive, or how the package has turned that down.
 * @type {(scenario: Scenario, work: (archive: Archive) => object | Promise<object>) => Promise<object>}
 */
async function answer({ path, game }, work) {
  let archive;
  try {
    archive = await Archive.open(readFileSync(path), { game, fileName: basename(path) });
    return await work(archive);
  } catch (error) {
    if (!(error instanceof MpqError)) throw error;
    return { code: error.code, message: error.message };
  } finally {
    archive?.close();
  }
}

/** @param {Scenario} scenario */
async function drive(scenario) {
  const changed = scenario.changes.length === 0 ? {} : await answer(scenario, async (archive) => {
    // Every edit compacts, so there is no action for that.
    const { bytes } = await archive.edit(scenario.changes.filter((change) => change.action !== "compact"));
    writeFileSync(scenario.path, bytes);
    return {};
  });
  const reads = [];
  for (const { name, locale } of scenario.reads) {
    reads.push(await answer(scenario, (archive) => ({ data: [...archive.read(name, { locale })] })));
  }
  return { changed, reads };
}

/** @type {Scenario[]} */
const scenarios = xtask("prepare");
const answers = [];
for (const scenario of scenarios) answers.push(await drive(scenario));
writeFileSync(join(folder, "answers.json"), JSON.stringify(answers));

/** @type {string[][]} */
const problems = xtask("judge");
for (const [number, { title, exception }] of scenarios.entries()) {
  test(title, (context) => {
    if (exception) context.diagnostic(`The package differs here: ${exception}`);
    assert.deepEqual(problems[number], []);
  });
}
