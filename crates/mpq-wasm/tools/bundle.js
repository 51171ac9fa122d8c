// Bundles the package's two scripts, and the page with all that it needs: node tools/bundle.js PAGE
// The modules are in place already. It prints the gzipped size of each entry point.

import { build } from "esbuild";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";

/** @import { BuildOptions } from "esbuild" */

const [page = "mpq.html"] = process.argv.slice(2);

/** @type {(text: string, old: string, replacement: () => string) => string} */
function replaced(text, old, replacement) {
  const result = text.replace(old, replacement);
  if (result === text) throw new Error(`cannot find ${old}`);
  return result;
}

// wasm-bindgen names a script once for each of its functions.
const logOverride = { "duplicate-object-key": /** @type {const} */ ("silent") };

/** @type {(entry: string, options: BuildOptions) => Promise<string>} */
async function bundle(entry, options) {
  const usual = { bundle: true, minify: true, target: "es2022", logOverride };
  const { outputFiles, warnings } = await build({ ...usual, ...options, entryPoints: [entry], write: false });
  if (warnings.length > 0 || !outputFiles[0]) throw new Error(`${entry} does not bundle cleanly`);
  return outputFiles[0].text;
}

/** @param {string | Buffer} data */
const gzipped = (data) => gzipSync(data, { level: 9 });

for (const [entry, folder] of Object.entries({ index: "package", read: "package/read" })) {
  // Node prints the line that an uncaught error comes from, so the lines must be short.
  const script = await bundle(`js/${entry}.js`, { format: "esm", keepNames: true, lineLimit: 100, conditions: [entry] });
  writeFileSync(`${folder}/index.js`, script);
  console.log(gzipped(script).length + gzipped(readFileSync(`${folder}/core_bg.wasm`)).length);
}

// A page on a `file:` address cannot start a worker that is a module.
const classic = { format: /** @type {const} */ ("iife"), define: { "import.meta.url": '"about:blank"' } };
const script = await bundle("page/main.js", classic);
const style = await bundle("page/style.css", { target: "esnext", loader: { ".svg": "dataurl" } });
const parts = {
  worker: await bundle("page/worker/main.js", classic),
  core: readFileSync("js/core_page_bg.wasm"),
  pictures: readFileSync("js/core_pictures_bg.wasm"),
};

/** @param {string} text */
const hash = (text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
const policy = [
  "default-src 'none'",
  `script-src ${hash(script)} 'wasm-unsafe-eval'`,
  `style-src ${hash(style)}`,
  "worker-src blob:",
  "img-src blob: data:",
  "media-src blob:",
  "base-uri 'none'",
  "form-action 'none'",
];
const head = [
  `<meta http-equiv="Content-Security-Policy" content="${policy.join("; ")}" />`,
  `<link rel="icon" href="data:image/svg+xml;base64,${readFileSync("page/icon.svg", "base64")}" />`,
  `<style>${style}</style>`,
];
const body = [
  ...Object.entries(parts).map(([name, data]) => `<script type="text/plain" id="part-${name}">${gzipped(data).toString("base64")}</script>`),
  `<script>${script}</script>`,
];
const html = replaced(readFileSync("page/index.html", "utf8"), "<!-- build: head -->", () => head.join("\n"));
writeFileSync(page, replaced(html, "<!-- build: body -->", () => body.join("\n")));
