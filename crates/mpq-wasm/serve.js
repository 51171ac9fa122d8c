// Serves a folder on loopback: node serve.js FOLDER PORT

import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join, sep } from "node:path";

/** @type {Record<string, string>} */
const TYPES = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

/**
 * Files are loaded at the start, so that no request ever names a path.
 * @param {string} folder
 * @param {number} port 0 for any that is free.
 * @returns {Promise<{ url: string, close(): void }>}
 */
export function serve(folder, port) {
  /** @type {Map<string | undefined, { type: string, body: Buffer }>} */
  const files = new Map();
  for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    const type = TYPES[extname(name)];
    if (type) files.set(`/${name.replaceAll(sep, "/")}`, { type, body: readFileSync(join(folder, name)) });
  }
  const server = createServer((request, response) => {
    const path = request.url?.split("?")[0];
    const file = files.get(path === "/" ? "/index.html" : path);
    response.writeHead(file ? 200 : 404, { "content-type": file?.type ?? "text/plain", "cache-control": "no-cache" });
    response.end(file?.body ?? "not found");
  });
  return new Promise((resolve, reject) => {
    server.on("error", reject).listen(port, "127.0.0.1", () => {
      const address = /** @type {import("node:net").AddressInfo} */ (server.address());
      resolve({ url: `http://127.0.0.1:${address.port}/`, close: () => server.close() });
    });
  });
}

if (process.argv[1] === import.meta.filename) {
  const [folder = ".", port = "0"] = process.argv.slice(2);
  try {
    console.log(`The viewer is at ${(await serve(folder, Number(port))).url} (Ctrl+C stops it)`);
  } catch (error) {
    console.error(`cannot serve on port ${port}: ${/** @type {Error} */ (error).message}`);
    process.exitCode = 1;
  }
}
