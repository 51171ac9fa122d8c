// Going into an archive that lies within the open one, and back out.

import { baseName } from "../model/folders.js";
import { findAgain, isEditable, session } from "../session.js";
import { chosenFile, hooks, tree } from "../ui/browser.js";
import { choose } from "../ui/dialogs.js";
import { shown } from "../ui/dom.js";
import { job } from "../ui/jobs.js";
import { load, turnTo } from "./load.js";
import { atRest, lossOf } from "./open.js";
import { saveArchiveTo } from "./save.js";
import { searchFor } from "./search.js";

export async function openInner() {
  const [open, file] = [session(), chosenFile()];
  if (!open || !file) return;
  const [{ opening, history }, name, found] = [open, baseName(file.name), hooks.foundIn(file.id)];
  const words = { doing: `Reading ${shown(name)}`, failure: `Cannot open ${shown(name)}` };
  const { blob } = (await job({ ...words, opening, history, holds: true }, (remote) => remote.call("write", "file", [file.id]))) ?? {};
  if (!blob) return;
  const files = [{ path: name, file: new File([blob], name) }];
  const outer = { session: open, file };
  const next = await load({ name, outer, opening: { files, order: "given", listfiles: [], codePage: opening.codePage } });
  if (!next) return;
  turnTo(next);
  if (found?.inner) searchFor(found.query);
}

export async function goBack() {
  const open = await atRest();
  if (!open || !open.outer) return;
  const { outer } = open;
  /** @type {Record<string, string>} */
  const putBack = isEditable(outer.session) ? { outer: "Put it back" } : {};
  const answer = lossOf(open) ? await choose("Leave without saving?", lossOf(open), { ...putBack, "": "Stay", discard: "Discard changes" }) : "discard";
  if (answer === "outer") return saveArchiveTo(open, { name: open.name, way: "outer" });
  if (!answer) return;
  turnTo(outer.session);
  tree.select(findAgain(outer.session, outer.file)?.id ?? "");
}
