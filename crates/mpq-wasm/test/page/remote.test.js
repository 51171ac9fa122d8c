// `openUrl` in a browser, whose cache and whose rules for other origins Node does not have.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { after, test } from "node:test";
import { gzipSync } from "node:zlib";
import { golden, md5, rowsOf } from "../support.js";
import { browser } from "./driver.js";

// What follows an archive does not matter, and makes it take several requests.
const archive = Buffer.concat([readFileSync(golden("v1.mpq")), Buffer.alloc(200_000, "padding")]);
const packed = gzipSync(archive);

// As many servers do, it compresses the file unless a range is asked for, and exposes no headers.
const server = createServer(({ url = "", headers, method }, response) => {
  response.setHeader("access-control-allow-origin", "*").setHeader("access-control-allow-headers", "range");
  if (url === "/") return void response.setHeader("content-type", "text/html").end();
  if (!url.endsWith(".mpq")) {
    const file = url.endsWith(".js") ? "index.js" : "core_bg.wasm";
    response.setHeader("content-type", url.endsWith(".js") ? "text/javascript" : "application/wasm");
    return void response.end(readFileSync(new URL(`../../package/read/${file}`, import.meta.url)));
  }
  response.setHeader("etag", '"1"').setHeader("cache-control", "max-age=3600").setHeader("accept-ranges", "bytes");
  const [, start, last = 0] = /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? "")?.map(Number) ?? [];
  if (start === undefined || method === "HEAD") {
    return void response.writeHead(200, { "content-encoding": "gzip", "content-length": packed.length }).end(packed);
  }
  const file = url === "/always-packed.mpq" ? packed : archive;
  if (file === packed) response.setHeader("content-encoding", "gzip");
  const part = file.subarray(start, last + 1);
  response.writeHead(206, { "content-range": `bytes ${start}-${start + part.length - 1}/${file.length}` }).end(part);
});
await new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(0)));
after(() => server.close().closeAllConnections());
const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());

// The page is on 127.0.0.1, so localhost is another origin.
for (const [host, file] of ["127.0.0.1", "localhost"].flatMap((host) => [[host, "a.mpq"], [host, "always-packed.mpq"]])) {
  test(`${file} on ${host} is read right although the cache has a compressed copy`, async () => {
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${port}/`);
    const rows = rowsOf("v1.mpq");
    const read = await page.evaluate(async ({ url, rows, script }) => {
      await (await fetch(url)).arrayBuffer();
      const archive = await (await import(script)).Archive.openUrl(url);
      return Promise.all(rows.map(async ({ file }) => [...(await archive.read(file))]));
    }, { url: `http://${host}:${port}/${file}`, rows, script: "/index.js" });
    assert.deepEqual(read.map((bytes) => md5(Uint8Array.from(bytes))), rows.map((row) => row.md5));
    await page.close();
  });
}
