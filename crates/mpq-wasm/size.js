// Prints the gzipped size of a folder's module and scripts: node size.js FOLDER

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

const [folder = "."] = process.argv.slice(2);

/** @param {string} extension */
function gzipped(extension) {
  const names = readdirSync(folder).filter((name) => name.endsWith(extension));
  if (names.length === 0) throw new Error(`${folder} has no ${extension} file`);
  return gzipSync(Buffer.concat(names.map((name) => readFileSync(join(folder, name)))), { level: 9 }).length;
}

process.stdout.write(`${gzipped(".wasm") + gzipped(".js")}\n`);
