// Finding names for nameless files.

import { isEditable, session } from "../session.js";
import { count, say } from "../ui/dom.js";
import { job } from "../ui/jobs.js";
import { reopen } from "./load.js";
import { atRest } from "./open.js";
import { change } from "./steps.js";

const LOOKING = { doing: "Looking for names", failure: "Cannot look for names", holds: true };

const countNameless = () => session()?.items.filter(({ named }) => !named).length ?? 0;

/** @param {Blob[]} [listfiles] Without any, they are recovered from the contents. */
export async function findNames(listfiles) {
  const open = await atRest();
  if (!open) return;
  const [{ opening, history }, before] = [open, countNameless()];
  if (isEditable(open)) {
    const found = await job({ ...LOOKING, opening, history }, (remote) => remote.call("findNames", listfiles));
    if (!found) return;
    const { edits, affected } = found;
    if (!(await change(`name ${count(affected.length, "file")}`, async ({ remote }) => ({ ...(await remote.call("setEdits", edits)), affected })))) return;
  } else {
    const names = listfiles ?? (await job({ ...LOOKING, opening }, async (remote) => [await remote.call("recoverListfile")]));
    if (!names || !(await reopen({ listfiles: [...opening.listfiles, ...names] }))) return;
  }
  const more = before - countNameless();
  say("status", more > 0 ? `Found ${count(more, "more name")}.${isEditable() ? " Save the archive to keep the result." : ""}` : "Found no more names.");
}
