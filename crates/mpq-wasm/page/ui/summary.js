// What the page says about the archive as a whole.

import { countChanges, isEditable, layersOf, nest } from "../session.js";
import { showNotes } from "./banners.js";
import { byId, count, make, reveal, say, shown, size, typed } from "./dom.js";

/** @import { Game, Irregularity, Problem, Signature, Verification, Warning } from "../../js/api.js" */
/** @import { Session } from "../session.js" */

/** @type {Record<Game, string>} */
export const GAMES = {
  diablo: "Diablo",
  starcraft: "StarCraft",
  warcraft2: "Warcraft II",
  diablo2: "Diablo II",
  warcraft3: "Warcraft III",
  "wow-vanilla": "World of Warcraft 1.x",
  "wow-tbc": "World of Warcraft 2.x",
  "wow-wotlk": "World of Warcraft 3.x",
  "wow-cataclysm": "World of Warcraft 4.x",
  "wow-mop": "World of Warcraft 5.x",
  diablo3: "Diablo III",
  starcraft2: "StarCraft II",
};

/** @type {(found: Irregularity[], layers: string[]) => void} */
function showIrregularities(found, layers) {
  reveal({ regular: found.length > 0 && layers.length === 0 });
  const heading = `${count(found.length, "departure")} from the format that the games put up with`;
  showNotes("irregularities", heading, found.map(({ name, description }) => [name, description]), false);
}

/**
 * What stays true of an archive while it is open.
 * @param {Session} session
 */
export function showArchive(session) {
  const { name, info, layout, opening, outer } = session;
  const layers = layersOf(session);
  say("title", shown(name));
  say("back", `‹ ${shown(outer?.session.name ?? "")}`);
  say("version", layers.length > 0 ? count(layers.length, "archive") : `Version ${info.version}`);
  say("game", info.game ? GAMES[info.game] : "Unknown");
  typed("code-page", HTMLSelectElement).value = opening.codePage ?? "";
  typed("language", HTMLSelectElement).replaceChildren(...layout.locales.map((code) => new Option(code, code, false, code === layout.locale)));
  reveal({ "language-fact": layout.locales.length > 0 });
  reveal({ welcome: false, archive: true, tools: true, back: outer, "signed-fact": layers.length === 0, layers: layers.length > 0 });
  const leftOut = layout.leftOut.toSorted((a, b) => Number(a.isUsual) - Number(b.isUsual));
  const isOdd = leftOut.some(({ isUsual }) => !isUsual);
  byId("left-out").classList.toggle("warn", isOdd);
  showNotes("left-out", `${count(leftOut.length, "archive is", "archives are")} left out`, leftOut.map(({ path, reason }) => [path, reason]), isOdd);
  showIrregularities(info.irregularities, layers);
  showProblems(info.problems, layers);
  showWarnings(info.warnings, layers);
}

/** @type {(problems: Problem[], layers?: string[]) => void} */
export function showProblems(problems, layers = []) {
  const place = (/** @type {Problem} */ { layer = -1, entry }) => [layers[layer], entry].filter(Boolean).join(": ") || "archive";
  showNotes("problems", count(problems.length, "problem"), problems.map((one) => [place(one), one.message]));
}

/** @type {(warnings: Warning[], layers?: string[]) => void} */
export function showWarnings(warnings, layers = []) {
  showNotes("warnings", count(warnings.length, "warning"), warnings.map(({ message, layer = -1 }) => [layers[layer] ?? "", message]));
}

/**
 * What pending changes alter.
 * @param {Session} session
 */
export function showState(session) {
  const { name, items, history } = session;
  const files = items.filter((file) => !file.special && file.mark !== "deleted");
  const nameless = files.filter((file) => !file.named).length;
  const [pending, editable] = [countChanges(session), isEditable(session)];
  document.title = `${nest(session).some((one) => one.pending.length > 0) ? "• " : ""}${shown(name)} – MPQ editor`;
  say("files", files.length.toLocaleString("en") + (nameless > 0 ? ` (${nameless.toLocaleString("en")} nameless)` : ""));
  say("size", size(files.reduce((sum, file) => sum + file.size, 0)));
  say("pending", count(pending, "change"));
  const step = history.last ?? history.next;
  reveal({ naming: nameless > 0, pending, undo: step, redo: step, "save-archive": editable, adding: editable });
  Object.assign(byId("undo"), { ariaDisabled: String(!history.last), title: shown(history.last ?? "") });
  Object.assign(byId("redo"), { ariaDisabled: String(!history.next), title: shown(history.next ?? "") });
  byId("save-archive").classList.toggle("primary", pending > 0);
}

/**
 * @param {Session} session
 * @param {(index: number) => void} raise Moves an archive one place up, which a game's order does not allow.
 */
export function showLayers(session, raise) {
  const [layers, isFolder] = [layersOf(session), session.opening.order === "game"];
  const items = layers.map((path, index) => {
    const item = make("li", "");
    item.prepend(make("code", "", shown(path)));
    if (!isFolder && index + 1 < layers.length) {
      item.append(Object.assign(make("button", "small", "Raise"), { ariaLabel: `Raise ${shown(path)}`, onclick: () => raise(index) }));
    }
    return item;
  });
  const details = typed("layers", HTMLDetailsElement);
  details.open = !isFolder;
  details.firstElementChild?.replaceChildren(`${count(layers.length, "archive")} read as one; a higher one wins. To change one, open it alone`);
  details.lastElementChild?.replaceChildren(...items.reverse());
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

/** @type {(report: Verification, layers: string[]) => void} */
export function showVerification({ ok, files, unchecked, irregularities, problems, warnings }, layers) {
  showIrregularities(irregularities, layers);
  showProblems(problems, layers);
  showWarnings(warnings, layers);
  const rest = unchecked > 0 ? ` ${count(unchecked, "encrypted file")} could not be checked for lack of a name.` : "";
  const verdict = ok ? "no problems" : count(problems.length, "problem");
  say("status", `Checked ${count(files, "file")}: ${verdict}.${rest}`, ok ? (rest ? "warn" : "good") : "bad");
}
