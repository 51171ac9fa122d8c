// What the page says about the archive as a whole.

import { byId, count, make, say, shown, size } from "./dom.js";

/** @import { Game, Info, Irregularity, Signature, Verification } from "./package/index.js" */
/** @import { Row } from "./worker.js" */

const MAX_NOTES = 200;

/** @type {Record<Game, string>} */
const GAMES = {
  diablo: "Diablo",
  starcraft: "StarCraft",
  warcraft2: "Warcraft II",
  diablo2: "Diablo II",
  warcraft3: "Warcraft III",
  "wow-vanilla": "World of Warcraft",
  "wow-tbc": "World of Warcraft",
  "wow-wotlk": "World of Warcraft",
  "wow-cataclysm": "World of Warcraft",
  "wow-mop": "World of Warcraft",
  diablo3: "Diablo III",
  starcraft2: "StarCraft II",
};

/** @type {(id: string, heading: string, notes: [subject: string, text: string][]) => void} */
function showNotes(id, heading, notes) {
  const items = notes.slice(0, MAX_NOTES).map(([subject, text]) => {
    const item = make("li", "", shown(text));
    item.prepend(make("code", "", shown(subject)));
    return item;
  });
  if (notes.length > MAX_NOTES) items.push(make("li", "", `and ${notes.length - MAX_NOTES} more`));
  byId(id).hidden = notes.length === 0;
  byId(id).firstElementChild?.replaceChildren(heading);
  byId(id).lastElementChild?.replaceChildren(...items);
}

/** @param {Irregularity[]} found */
function showIrregularities(found) {
  say("irregular", found.length > 0 ? String(found.length) : "None", found.length > 0 ? "warn" : undefined);
  const heading = `${count(found.length, "departure")} from the format that the games put up with`;
  showNotes("irregularities", heading, found.map(({ name, description }) => [name, description]));
}

/** @type {(info: Info, rows: Row[]) => void} */
export function showArchive(info, rows) {
  const files = rows.filter((row) => !row.special);
  const nameless = files.filter((row) => !row.named).length;
  say("version", `Version ${info.version}`);
  say("game", info.game ? GAMES[info.game] : "Unknown");
  say("files", files.length.toLocaleString("en") + (nameless > 0 ? ` (${nameless.toLocaleString("en")} nameless)` : ""));
  say("size", size(files.reduce((sum, row) => sum + row.size, 0)));
  say("signature", "Checking…");
  byId("add-listfile").hidden = byId("recover").hidden = nameless === 0;
  showIrregularities(info.irregularities);
  showNotes("problems", "", []);
}

/** @param {Signature | null} signature */
export function showSignature(signature) {
  if (!signature) return say("signature", "Unsigned");
  const { kind, status, key, mayBeRenamed } = signature;
  if (status === "unknown-key") return say("signature", `Unknown key (${kind})`, "warn");
  if (status === "invalid") return say("signature", `Invalid${mayBeRenamed ? ", or renamed" : ""} (${kind}, ${key})`, "bad");
  // The private half of Blizzard's weak key is public knowledge.
  if (key === "blizzard-weak") return say("signature", "Valid (weak: anyone can make one)");
  say("signature", `Valid (${kind}, ${key})`, "good");
}

/** @param {Verification} report */
export function showVerification({ ok, files, unchecked, irregularities, problems }) {
  showIrregularities(irregularities);
  showNotes("problems", count(problems.length, "problem"), problems.map((one) => [one.entry ?? "archive", one.message]));
  const rest = unchecked > 0 ? ` ${count(unchecked, "encrypted file")} could not be checked for lack of a name.` : "";
  const verdict = ok ? "no problems" : count(problems.length, "problem");
  say("status", `Checked ${count(files, "file")}: ${verdict}.${rest}`, ok ? (rest ? "warn" : "good") : "bad");
}
