// Archives on a server, through both entry points.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { createServer } from "node:http";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import * as full from "mpq-wasm";
import * as read from "mpq-wasm/read";

/** @import { ServerResponse } from "node:http" */
/** @typedef {(response: ServerResponse, body: Uint8Array, start: number, end: number) => void} Answer */

const files = Array.from({ length: 40 }, (_, i) => ({ name: `data\\${i}.bin`, data: randomBytes(200_000), encrypt: i % 2 === 0 }));
const bytes = await full.createArchive(files.map((file) => ({ ...file, level: 1 })));
const wanted = files[20] ?? assert.fail();

/** @type {Answer} */
const byRange = (response, body, start, end) => {
  response.writeHead(206, { "content-range": `bytes ${start}-${end - 1}/${body.length}` }).end(body.subarray(start, end));
};

/**
 * A server on loopback, which lasts as long as the test.
 * @param {import("node:test").TestContext} t
 * @param {Answer} answer
 * @param {Uint8Array} body
 * @param {boolean} whole Whether a request without a range simply gets the file.
 */
async function serve(t, answer, body = bytes, whole = true) {
  const state = { url: "", requests: 0, asked: 0, etag: '"1"', token: "", headSize: body.length };
  const server = createServer((request, response) => {
    if (request.method === "HEAD") return void response.writeHead(200, { "content-length": state.headSize }).end();
    const [, first = 0, last = Infinity] = /^bytes=(\d+)-(\d+)$/.exec(request.headers.range ?? "") ?? [];
    const [start, end] = [Number(first), Math.min(Number(last) + 1, body.length)];
    Object.assign(state, { requests: state.requests + 1, asked: state.asked + end - start, token: request.headers["x-token"] });
    if (!request.headers.range) return void (whole ? response.end(body) : answer(response, body, start, end));
    if (start >= end) return void response.writeHead(416).end();
    answer(response.setHeader("etag", state.etag), body, start, end);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(0)));
  t.after(() => server.close().closeAllConnections());
  state.url = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}/a%20b.mpq?x`;
  return state;
}

for (const [label, { Archive }] of Object.entries({ full, read })) {
  test(`${label}: one file of a large archive takes a few requests, and little more than its bytes`, async (t) => {
    const server = await serve(t, byRange);
    const archive = await Archive.openUrl(server.url, { request: { headers: { "x-token": "mine" } } });
    assert.ok(wanted.data.equals(await archive.read(wanted.name)));
    assert.ok(archive.ranged && server.requests <= 4 && server.asked < 260_000, JSON.stringify(server));
    assert.equal(server.token, "mine");

    server.asked = 0;
    assert.ok(files[7]?.data.subarray(99_000, 99_100).equals(await archive.read("DATA/7.bin", { offset: 99_000, length: 100 })));
    assert.ok(server.asked < 90_000, String(server.asked));
    const local = await Archive.open(bytes);
    assert.deepEqual([await archive.list(), await archive.info()], [local.list(), local.info()]);
    const all = await Promise.all(files.map(({ name }) => archive.read(name)));
    assert.ok(all.every((data, i) => files[i]?.data.equals(data)));
    await assert.rejects(archive.read("missing"), { code: "not-found" });
    await archive.close();
    await assert.rejects(archive.list(), { code: "closed" });
  });

  test(`${label}: a server that ignores ranges is asked once`, async (t) => {
    const server = await serve(t, (response, body) => response.end(body));
    const archive = await Archive.openUrl(server.url);
    for (const { name, data } of files) assert.ok(data.equals(await archive.read(name)));
    assert.deepEqual([archive.ranged, server.requests], [false, 1]);
  });
}

test("nameless files get the placeholders that they get on disk", async (t) => {
  const nameless = await full.createArchive(files.map(({ name, data }) => ({ name, data: Buffer.concat([Buffer.from("OggS"), data]), compression: "none" })), { listfile: false });
  const server = await serve(t, byRange, nameless);
  const entries = await (await read.Archive.openUrl(server.url)).list();
  assert.deepEqual(entries, (await read.Archive.open(nameless)).list());
  assert.ok(entries[9]?.name.endsWith(".ogg") && server.asked < nameless.length / 4, JSON.stringify(server));
});

test("with Content-Range hidden, the length that HEAD gives counts only if the file ends there", async (t) => {
  for (const headSize of [bytes.length, 5000, bytes.length >> 1, bytes.length - 1, bytes.length + 1, 2 * bytes.length]) {
    const server = await serve(t, (response, body, start, end) => response.writeHead(206).end(body.subarray(start, end)));
    server.headSize = headSize;
    const archive = await read.Archive.openUrl(server.url);
    assert.ok(wanted.data.equals(await archive.read(wanted.name)));
    assert.equal(archive.ranged, headSize === bytes.length);
  }
});

test("the rest of a short range is asked for again", async (t) => {
  const server = await serve(t, (response, body, start, end) => byRange(response, body, start, Math.min(end, start + 3000)));
  assert.ok(wanted.data.equals(await (await read.Archive.openUrl(server.url)).read(wanted.name)));
});

test("a server that compresses its ranges is asked for the whole file", async (t) => {
  const packed = gzipSync(bytes, { level: 1 });
  const server = await serve(t, (response, _, start, end) => byRange(response.setHeader("content-encoding", "gzip"), packed, start, end));
  assert.ok(wanted.data.equals(await (await read.Archive.openUrl(server.url)).read(wanted.name)));
});

test("mirrors with their own ETags are named as the cause, and serve if the file is immutable", async (t) => {
  let mirror = 0;
  const server = await serve(t, (response, ...range) => byRange(response.setHeader("etag", `"${mirror++ % 2}"`), ...range));
  await assert.rejects(read.Archive.openUrl(server.url), { code: "io", message: /mirrors.*immutable/ });
  assert.ok(wanted.data.equals(await (await read.Archive.openUrl(server.url, { immutable: true })).read(wanted.name)));
});

test("a chain can be made of URLs, async sources and bytes", async (t) => {
  const patch = await full.createArchive([{ name: wanted.name, data: "patched" }]);
  const last = await full.createArchive([{ name: "new.txt", data: "new" }]);
  const [base, second] = [await serve(t, byRange), await serve(t, byRange, patch)];
  const chain = await full.Chain.openAsync([base.url, { input: new URL(second.url), path: "patch.mpq" }, new Blob([last]), last]);
  assert.equal(Buffer.from(await chain.read(wanted.name)).toString(), "patched");
  assert.ok(files[3]?.data.equals(await chain.read("data/3.bin")));
  assert.deepEqual(await chain.list(), (await full.Chain.open([bytes, patch, last, last])).list());
  assert.deepEqual(chain.layers(), ["a b.mpq", "patch.mpq", "archive 2", "archive 3"]);
  assert.ok(base.asked < 300_000, String(base.asked));
  await chain.close();
});

test("a file that changes, and wrong answers, are errors and never wrong bytes", async (t) => {
  const server = await serve(t, byRange);
  const archive = await read.Archive.openUrl(server.url);
  server.etag = '"2"';
  await assert.rejects(archive.read(wanted.name), { code: "io", message: /has changed/ });
  server.etag = '"1"';
  assert.ok(wanted.data.equals(await archive.read(wanted.name)));

  /** @type {[Answer, string, RegExp][]} */
  const faults = [
    [(response) => response.writeHead(404).end(), "io", /404/],
    [(response) => response.destroy(), "io", /cannot fetch/],
    [(response, body, start, end) => response.writeHead(206, { "content-range": `bytes ${start}-${end - 1}/${body.length}` }).end(body.subarray(start, end - 1)), "io", /other bytes/],
    [(response, body, start, end) => byRange(response, body, 0, end - start), "io", /other bytes/],
    [(response) => response.end("<!doctype html><title>Sign in</title>"), "not-an-archive", /web page/],
    [(response) => response.writeHead(416).end(), "not-an-archive", /empty/],
  ];
  for (const [answer, code, message] of faults) await assert.rejects(read.Archive.openUrl((await serve(t, answer, bytes, false)).url), { code, message });
});
