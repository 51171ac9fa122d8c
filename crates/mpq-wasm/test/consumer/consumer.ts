// Type-checked against the installed package. Each expected error shows that a type is not `any`.

import { Archive, Chain, createArchive, MpqError, type Change, type Entry, type ErrorCode } from "mpq-wasm";
import { Archive as Reader, type Info } from "mpq-wasm/read";

const archive = await Archive.open(await createArchive([{ name: "a", data: "b", compression: "pkware" }]));
const entries: Entry[] = archive.list();
export const blobs = entries.map((entry) => new Blob([archive.read(entry, { length: 16 })]));
export const codeOf = (error: unknown): ErrorCode | null => (error instanceof MpqError ? error.code : null);
const changes: Change[] = [{ action: "rename", name: "a", to: "c" }];
export const edited: Uint8Array = (await archive.edit(changes)).bytes;
export const layers: string[] = (await Chain.open([edited, { path: "patch.mpq" }])).layers();
export const info: Info = await (await Reader.openUrl("a.mpq")).info();
{
  using local = await Archive.open(edited);
  await using remote = await Chain.openAsync(["a.mpq", { size: 0, read: async () => new Uint8Array() }]);
  void [local.list().length, (await remote.list()).length];
}

// @ts-expect-error It only reads.
(await Reader.open(edited)).edit([]);
// @ts-expect-error An archive comes from `open`.
new Archive();
// @ts-expect-error There is no such method.
await createArchive([{ name: "a", data: "b", compression: "zip" }]);
// @ts-expect-error A rename needs a new name.
await archive.edit([{ action: "rename", name: "a" }]);
// @ts-expect-error The name may be missing.
archive.find("a").size;
// @ts-expect-error There is no such version.
void (archive.info().version === 5);
// @ts-expect-error There is no such status.
void (archive.verify().signature?.status === "good");
// @ts-expect-error There is no such code.
void (new MpqError("io", "").code === "oops");
