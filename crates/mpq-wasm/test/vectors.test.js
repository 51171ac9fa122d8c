// The installed package against archives that other software wrote.

import assert from "node:assert/strict";
import { createPublicKey, generateKeyPairSync } from "node:crypto";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Archive } from "mpq-wasm";
import { Archive as Reader } from "mpq-wasm/read";
import { expected, fixture, golden, md5, rowsOf, table, writeHugeArchive } from "./support.js";

/** @type {(archive: Archive | Reader, rows: ReturnType<typeof rowsOf>, name: string) => void} */
function check(archive, rows, name) {
  for (const { file, locale, size, md5: digest } of rows) {
    const bytes = archive.read(file, { locale });
    assert.deepEqual([bytes.length, md5(bytes)], [size, digest], `${name}: ${file}`);
    const [offset, length] = [Math.floor(size / 3), 5000];
    assert.deepEqual(archive.read(file, { locale, offset, length }), bytes.subarray(offset, offset + length));
  }
}

const corpus = process.env.MPQ_CORPUS;

for (const [label, folder] of Object.entries({ golden: golden(""), ...(corpus && { corpus }) })) {
  test(`${label}: every row reads from a path, and from bytes with the entry point that only reads, whole and in part`, async (t) => {
    let count = 0;
    for (const [name, rows] of expected(folder)) {
      const path = join(folder, name);
      for (const archive of [await Archive.openPath(path), await Reader.open(readFileSync(path))]) {
        check(archive, rows, name);
        archive.close();
      }
      count += rows.length;
    }
    t.diagnostic(`${count} rows`);
  });

  test(`${label}: listed entries lead to their rows, and rows survive an edit`, async () => {
    for (const [name, rows] of expected(folder)) {
      const archive = await Archive.openPath(join(folder, name));
      const entries = structuredClone(archive.list());
      for (const row of rows) {
        const index = typeof row.file === "number" ? row.file : archive.find(row.file, row)?.index;
        const entry = entries.find((entry) => entry.index === index) ?? assert.fail(`${name}: ${row.file}`);
        assert.equal(md5(archive.read(entry)), row.md5, `${name}: ${entry.name}`);
      }
      const { bytes } = await archive.edit([{ action: "add", name: "added.txt", data: "more" }]);
      const edited = await Archive.open(bytes, { fileName: name });
      const kept = rows.filter(({ file }) => typeof file === "string" && !file.startsWith("("));
      check(edited, [...kept, { file: "added.txt", locale: 0, size: 4, md5: md5(Buffer.from("more")) }], name);
      archive.close();
      edited.close();
    }
  });
}

if (corpus && existsSync(join(corpus, "archives.tsv"))) {
  test("corpus: signature verdicts", async () => {
    for (const [name = "", verdict] of table(join(corpus, "archives.tsv"))) {
      const archive = await Archive.openPath(join(corpus, name));
      const found = archive.signature();
      assert.equal(found ? `${found.kind}-${found.mayBeRenamed ? "renamed" : found.status}` : "none", verdict, name);
      archive.close();
    }
  });
}

test("golden archives verify", async () => {
  for (const name of expected().keys()) {
    const archive = await Archive.openPath(golden(name));
    const { ok, problems, signature } = archive.verify();
    assert.deepEqual({ ok, problems, signature }, { ok: true, problems: [], signature: null }, name);
    archive.close();
  }
});

for (const name of ["weak.mpq", "weak.w3x", "strong.mpq", "strong-archive-tail.mpq", "strong-name-tail.w3x"]) {
  test(`the signature of ${name}`, async () => {
    const kind = name.startsWith("weak") ? "weak" : "strong";
    const keys = [readFileSync(fixture("keys", `${kind}.pub.pem`), "utf8")];
    const bytes = readFileSync(fixture("vectors", "signed", name));
    const archive = await Archive.open(new File([bytes], name));
    assert.deepEqual(archive.signature({ keys }), { kind, status: "valid", key: "custom", mayBeRenamed: false });
    assert.equal(archive.signature()?.status, "unknown-key");
    assert.ok(archive.verify({ keys }).ok);
    const edit = await archive.edit([{ action: "add", name: "new", data: "" }]);
    assert.ok(edit.warnings.some(({ code }) => code === "signature-dropped"));
    assert.equal((await Archive.open(edit.bytes)).verify({ keys }).problems[0]?.code, "bad-signature");

    const renamed = await Archive.open(bytes, { fileName: "other.w3x" });
    assert.equal(renamed.signature({ keys })?.mayBeRenamed, name.includes("name-tail"));

    // After the header, and after the 72 bytes that a weak signature takes there.
    const at = archive.info().offset + bytes.readUInt32LE(archive.info().offset + 4) + 80;
    bytes.writeUInt8(bytes.readUInt8(at) ^ 1, at);
    const report = (await Archive.open(bytes, { fileName: name })).verify({ keys });
    assert.deepEqual([report.ok, report.signature?.status, report.problems[0]?.code], [false, "invalid", "bad-signature"]);
  });
}

test("keys are read in both public forms, and others are refused", async () => {
  const archive = await Archive.openPath(fixture("vectors", "signed", "strong.mpq"));
  const pem = readFileSync(fixture("keys", "strong.pub.pem"), "utf8");
  const pkcs1 = String(createPublicKey(pem).export({ type: "pkcs1", format: "pem" }));
  assert.equal(archive.signature({ keys: [pkcs1] })?.status, "valid");
  const others = [
    generateKeyPairSync("rsa", { modulusLength: 512, publicExponent: 3 }),
    generateKeyPairSync("rsa", { modulusLength: 1024 }),
    generateKeyPairSync("ed25519"),
  ].map(({ publicKey }) => String(publicKey.export({ type: "spki", format: "pem" })));
  for (const key of [...others, pem.replace(/\n.*\n/, "\n")]) {
    assert.throws(() => archive.signature({ keys: [key] }), { code: "invalid-argument" });
  }
});

test("user data", async () => {
  for (const name of ["user-data-v2.mpq", "user-data-v4.mpq"]) {
    const data = (await Archive.openPath(golden(name))).userData();
    assert.equal(new TextDecoder().decode(data ?? undefined), "user data of a replay");
  }
  assert.equal((await Archive.openPath(golden("v1.mpq"))).userData(), null);
});

test("a file above 4 GiB is read by ranges", async (t) => {
  const path = writeHugeArchive("huge-node.mpq");
  t.after(() => rmSync(path));
  const archive = await Archive.openPath(path);
  assert.ok(archive.info().tables.includes("hi-block"));
  check(archive, rowsOf("v2.mpq"), path);
  archive.close();
});
