// Saving the archive, a file, a picture or a zip.

import { baseName, filesOf } from "../model/folders.js";
import { session, wanted } from "../session.js";
import { chosen, chosenFile, chosenName, tree } from "../ui/browser.js";
import { withDecoders } from "../ui/decoders.js";
import { complain, count, explain, say, shown, size } from "../ui/dom.js";
import { job } from "../ui/jobs.js";
import { previewed } from "../ui/preview.js";
import { GAMES, showNotes, showProblems, showWarnings } from "../ui/summary.js";
import { change, settled } from "./change.js";
import { chooseDestination, deliver, download } from "./deliver.js";
import { finishText } from "./edit-text.js";
import { load, turnTo } from "./open.js";

/** @import { Game, Problem, Warning } from "../../js/api.js" */
/** @import { Session } from "../session.js" */

/** @type {(name: string, open: Session) => Parameters<typeof job>[0]} */
const saving = (name, { opening }) => ({ doing: `Saving ${shown(name)}`, failure: `Cannot save ${shown(name)}`, opening, holds: true });

export async function saveFile() {
  const [open, file] = [session(), chosenFile()];
  if (!open || !file) return;
  const to = await chooseDestination({ name: shown(baseName(file.name) || "file"), size: file.size });
  if (!to) return;
  const content = file.data ?? (await open.remote.call("entry", file.id));
  const saved = await job(saving(to.name, open), (remote) => deliver(to, (stream) => remote.call("extract", content, file.name, stream)));
  if (saved?.notes.length) say("status", `Saved ${saved.file.name}, which is ${saved.notes.map(([, text]) => text).join("; ")}.`, "warn");
  else if (saved && to.folder) say("status", `Saved ${saved.file.name}.`, "good");
}

export async function savePng() {
  const { file, picture } = (await previewed()) ?? {};
  if (!file || !picture) return;
  const name = `${shown(baseName(file.name)).replace(/\.\w+$/, "")}.png`;
  await withDecoders((remote) => remote.call("asPng", picture)).then((png) => download(png, name), (error) => complain(`Cannot save ${name}`, error));
}

export async function saveZip() {
  const open = session();
  const items = filesOf(chosen());
  const to = open && (await chooseDestination({ name: `${shown(chosenName())}.zip`, size: items.reduce((sum, one) => sum + one.size, 0) }));
  if (!to) return;
  const files = wanted(items);
  const saved = await job(saving(to.name, open), (remote) => deliver(to, (stream) => remote.call("zip", files, stream)));
  if (!saved) return;
  const { file, notes, missing } = saved;
  showNotes("warnings", `${count(notes.length, "note")} on the zip`, notes);
  const rest = missing > 0 ? ` It lacks ${count(missing, "unreadable file")}.` : "";
  say("status", `Saved ${count(files.length - missing, "file")} as ${file.name}.${rest}`, notes.length > 0 ? "warn" : "good");
}

/** @param {Session} open */
function summarise({ items }) {
  const counts = ["added", "changed", "renamed", "deleted"].map((mark) => ({ mark, files: items.filter((file) => file.mark === mark).length }));
  const words = counts.filter(({ files }) => files > 0).map(({ mark, files }) => `${files.toLocaleString("en")} ${mark}`);
  return words.length > 0 ? `${words.join(", ")}.` : "Nothing has changed.";
}

/** Writes a new archive, which is then the open one. */
export async function saveArchive() {
  const open = (await finishText()) && (await settled(), session());
  if (!open || open.layers.length > 0) return;
  const { opening, outer, draft } = open;
  const sizes = [...draft.edits.values()].map(({ data }) => data?.size ?? 0);
  const to = await chooseDestination({
    name: open.name,
    size: sizes.reduce((sum, more) => sum + more, opening.files[0]?.file.size ?? 0),
    about: `${summarise(open)}${open.isNew ? "" : " The result is a new file, and the original stays as it is."}`,
    outer: outer?.session.layers.length === 0 ? outer.session.name : undefined,
  });
  const saved = to && (await job(saving(to.name, open), (remote) => deliver(to, (stream) => remote.call("save", draft.edits, stream))));
  if (!saved) return;
  const { file, warnings } = saved;
  const next = await load({ name: file.name, outer, opening: { ...opening, files: [{ path: file.name, file }] } });
  if (!next) return;
  if (next.info.offset !== open.info.offset) {
    next.remote.close();
    return say("error", `Do not use ${shown(file.name)}: a protector's false header has taken over in it.`, "bad");
  }
  const verdict = await judge(next, open.info.game);
  if (to.way === "outer" && outer) {
    if (!(await change(`change ${open.name}`, () => [[outer.id, { data: file }]], outer.session))) return next.remote.close();
    next.remote.close();
    turnTo(outer.session);
    tree.select(outer.id);
    report(`Put ${shown(open.name)} back; ${shown(outer.session.name)} is not saved yet.`, warnings, verdict);
  } else {
    turnTo(next);
    report(`Saved ${shown(file.name)} (${size(file.size)}).`, warnings, verdict);
  }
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
