// Saving the archive, a file, a picture or a zip.

import { baseName, filesOf } from "../model/folders.js";
import { isEditable, session } from "../session.js";
import { complain, explain, showNotes } from "../ui/banners.js";
import { chosen, chosenFile, chosenName, tree } from "../ui/browser.js";
import { withDecoders } from "../ui/decoders.js";
import { count, say, shown, size } from "../ui/dom.js";
import { job } from "../ui/jobs.js";
import { previewed } from "../ui/preview.js";
import { GAMES, showProblems, showWarnings } from "../ui/summary.js";
import { replace } from "./change.js";
import { chooseDestination, deliver, download } from "./deliver.js";
import { load, turnTo } from "./load.js";
import { atRest } from "./open.js";

/** @import { Game, Problem, Warning } from "../../js/api.js" */
/** @import { Session } from "../session.js" */
/** @import { Item } from "../types.js" */
/** @import { Destination } from "./deliver.js" */

/** @param {Item[]} files */
const sizeOf = (files) => files.reduce((sum, file) => sum + file.size, 0);

/**
 * @param {Session} open
 * @param {Destination} to
 * @param {"archive" | "regular" | "file" | "zip"} kind
 * @param {Item[]} files
 */
function write({ opening, history }, to, kind, files = []) {
  const words = { doing: `Saving ${shown(to.name)}`, failure: `Cannot save ${shown(to.name)}` };
  const ids = files.map(({ id }) => id);
  return job({ ...words, opening, history, holds: true }, (remote) => deliver(to, (stream) => remote.call("write", kind, ids, stream)));
}

export async function saveFile() {
  const [open, file] = [session(), chosenFile()];
  if (!open || !file) return;
  const to = await chooseDestination({ name: shown(baseName(file.name) || "file"), size: file.size });
  const saved = to && (await write(open, to, "file", [file]));
  const overlooked = saved?.warnings.map(({ message }) => message).join("; ");
  if (saved && overlooked) say("status", `Saved ${saved.file.name}, which is irregular: ${overlooked}.`, "warn");
  else if (saved) say("status", `Saved ${saved.file.name}.`, "good");
}

export async function savePng() {
  const { file, picture } = (await previewed()) ?? {};
  if (!file || !picture) return;
  const name = `${shown(baseName(file.name)).replace(/\.\w+$/, "")}.png`;
  await withDecoders((remote) => remote.call("asPng", picture)).then((png) => download(png, name), (error) => complain(`Cannot save ${name}`, error));
}

/** @type {(files: Item[], saved: { file: File, warnings: Warning[] }) => void} */
function reportZip(files, { file, warnings }) {
  showNotes("notices", `${count(warnings.length, "note")} on the zip`, warnings.map(({ code, message }) => [code, message]));
  const missing = warnings.filter(({ code }) => code === "left-out").length;
  const rest = missing > 0 ? ` It lacks ${count(missing, "unreadable file")}.` : "";
  say("status", `Saved ${count(files.length - missing, "file")} as ${file.name}.${rest}`, warnings.length > 0 ? "warn" : "good");
}

export async function saveZip() {
  const [open, files] = [session(), filesOf(chosen()).filter(({ mark }) => mark !== "deleted")];
  const to = open && (await chooseDestination({ name: `${shown(chosenName())}.zip`, size: sizeOf(files) }));
  const saved = to && (await write(open, to, "zip", files));
  if (saved) reportZip(files, saved);
}

/** Saves the new content alone. The open worker does it, since no other can open an archive that has gone. */
export async function saveChangedFiles() {
  const open = session();
  const files = open?.pending.filter(({ content }) => content !== undefined) ?? [];
  if (!open || files.length === 0) return say("status", "No file has new content.");
  const [name, ids] = [`${shown(open.name)} changes.zip`, files.map(({ id }) => id)];
  const saving = deliver({ name, way: "download" }, () => open.remote.call("write", "zip", ids));
  await saving.then((saved) => reportZip(files, saved), (error) => complain(`Cannot save ${name}`, error));
}

/** @param {Session} open */
function summarise({ pending }) {
  const counts = ["added", "changed", "renamed", "deleted", "named"].map((mark) => ({ mark, files: pending.filter((file) => file.mark === mark).length }));
  const words = counts.filter(({ files }) => files > 0).map(({ mark, files }) => `${files.toLocaleString("en")} ${mark}`);
  return words.length > 0 ? `${words.join(", ")}.` : "Nothing has changed.";
}

export async function saveArchive() {
  const open = await atRest();
  if (!open || !isEditable(open)) return;
  const { opening, outer, pending } = open;
  const to = await chooseDestination({
    name: open.name,
    size: (opening.files[0]?.file.size ?? 0) + sizeOf(pending.filter(({ content }) => content !== undefined)),
    about: `${summarise(open)}${open.isNew ? "" : " The result is a new file, and the original stays as it is."}`,
    outer: outer && isEditable(outer.session) ? outer.session.name : undefined,
  });
  if (to) await saveArchiveTo(open, to);
}

export async function saveRegular() {
  const open = await atRest();
  if (!open || !isEditable(open)) return;
  const about = "The result has every file that the game reads, and none of the tricks that stop other tools. The original stays as it is.";
  const to = await chooseDestination({ name: open.name, size: open.opening.files[0]?.file.size ?? 0, about });
  if (to) await saveArchiveTo(open, to, "regular");
}

/**
 * Writes a new archive, which is then the open one, unless it goes back into the one that holds it.
 * @type {(open: Session, to: Destination, kind?: "archive" | "regular") => Promise<void>}
 */
export async function saveArchiveTo(open, to, kind = "archive") {
  const saved = await write(open, to, kind);
  if (!saved) return;
  const { file, warnings } = saved;
  const outer = open.outer && { ...open.outer, isBehind: open.outer.isBehind || (open.pending.length > 0 && isEditable(open.outer.session)) };
  const next = await load({ name: file.name, outer, opening: { ...open.opening, files: [{ path: file.name, file }], stamp: undefined } });
  if (!next) return;
  if (kind === "archive" && next.info.offset !== open.info.offset) {
    next.remote.close();
    return complain(`Do not use ${shown(file.name)}`, new Error("a protector's false header has taken over in it"));
  }
  const verdict = await judge(next, open.info.game);
  if (to.way !== "outer" || !outer) {
    turnTo(next);
    return report(`Saved ${shown(file.name)} (${size(file.size)}).`, warnings, verdict);
  }
  next.remote.close();
  const step = await replace(outer.file, file, outer.session);
  if (!step) return;
  turnTo(outer.session);
  tree.select(step.affected[0] ?? "");
  report(`Put ${shown(outer.file.name)} back; ${shown(outer.session.name)} is not saved yet.`, warnings, verdict);
}

/** @type {(saved: Session, game: Game | null) => Promise<{ words: string, problems: Problem[] }>} */
async function judge({ remote }, game) {
  if (!game) return { words: "", problems: [] };
  const found = await remote.call("check", game).catch((error) => [{ entry: null, code: error.code, message: explain(error) }]);
  const words = found.length > 0 ? `The check for ${GAMES[game]} found ${count(found.length, "problem")}.` : `It passes the check for ${GAMES[game]}.`;
  return { words, problems: found };
}

/** @type {(done: string, warnings: Warning[], verdict: Awaited<ReturnType<typeof judge>>) => void} */
function report(done, warnings, { words, problems }) {
  showWarnings(warnings);
  showProblems(problems);
  say("status", `${done} ${words}`.trim(), problems.length > 0 ? "bad" : warnings.length > 0 ? "warn" : "good");
}
