// Opening archives, and the long jobs on them.

import { byId, count, explain, say, shown, size, typed } from "./dom.js";
import { clearPreview, preview, previewed } from "./preview.js";
import { CANCELLED, Remote } from "./remote.js";
import { showArchive, showSignature, showVerification } from "./summary.js";
import { Tree } from "./tree.js";

/** @typedef {{ file: File, listfiles: Blob[] }} Input */

const search = typed("search", HTMLInputElement);
const progress = typed("progress", HTMLProgressElement);
const tree = new Tree(byId("tree"), ({ id }) => opened && preview(opened.remote, id), save);

/** @type {(Input & { remote: Remote, signer: Remote, nameless: number }) | undefined} */
let opened;
/** @type {Remote | undefined} The worker of the job under way. */
let working;

/**
 * Runs a job in a worker of its own, so that it can be cancelled and previews go on meanwhile.
 * @param {[doing: string, failure: string]} words
 * @param {Input} input
 * @param {(remote: Remote) => Promise<void>} work
 */
async function job([doing, failure], { file, listfiles }, work) {
  working?.close();
  const remote = (working = new Remote((fraction) => (progress.value = fraction)));
  progress.removeAttribute("value");
  say("job-label", `${doing}…`);
  say("status", "");
  byId("error").hidden = true;
  byId("job").hidden = false;
  try {
    await remote.call("open", file, listfiles);
    await work(remote);
  } catch (error) {
    if (error !== CANCELLED) {
      byId("error").hidden = false;
      say("error", `${failure}: ${explain(error)}`, "bad");
    }
  } finally {
    if (remote !== opened?.remote) remote.close();
    if (remote === working) {
      working = undefined;
      byId("job").hidden = true;
    }
  }
}

/** @param {Input} input */
function open(input) {
  const name = shown(input.file.name);
  return job([`Opening ${name}`, `Cannot open ${name}`], input, async (remote) => {
    const [info, rows] = await Promise.all([remote.call("info"), remote.call("list")]);
    const before = opened;
    before?.remote.close();
    before?.signer.close();
    opened = { ...input, remote, signer: new Remote(), nameless: rows.filter((row) => !row.named).length };
    if (before?.file === input.file) say("status", `Found ${count(before.nameless - opened.nameless, "more name")}.`);

    document.title = `${name} – MPQ viewer`;
    say("title", name);
    byId("welcome").hidden = true;
    byId("archive").hidden = byId("tools").hidden = false;
    showArchive(info, rows);
    clearPreview();
    search.value = "";
    say("matches", "");
    tree.load(rows);
    byId("tree").focus({ preventScroll: true });
    checkSignature(opened.signer, input.file);
  });
}

/**
 * A signature covers the whole archive, so browsing does not wait for it.
 * @param {Remote} remote
 * @param {File} file
 */
async function checkSignature(remote, file) {
  try {
    await remote.call("open", file, []);
    showSignature(await remote.call("signature"));
  } catch (error) {
    if (error !== CANCELLED) say("signature", `Cannot be checked: ${explain(error)}`, "bad");
  } finally {
    remote.close();
  }
}

/** @param {Blob} listfile */
function addNames(listfile) {
  if (opened) open({ file: opened.file, listfiles: [...opened.listfiles, listfile] });
}

async function save() {
  const entry = await previewed();
  if (!opened || !entry) return;
  const name = shown(entry.name.split(/[\\/]/).pop() || "file");
  await job([`Saving ${name}`, `Cannot save ${name}`], opened, async (remote) => {
    const { blob, overlooked } = await remote.call("save", entry);
    const href = URL.createObjectURL(blob);
    Object.assign(document.createElement("a"), { href, download: name }).click();
    // Nothing says when a download has started.
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    if (overlooked.length === 0) return;
    say("status", `${name} (${size(blob.size)}) is irregular: ${overlooked.map((one) => one.description).join("; ")}.`, "warn");
  });
}

/** @type {(buttons: string[], id: string, use: (file: File) => void) => void} */
function picker(buttons, id, use) {
  const input = typed(id, HTMLInputElement);
  for (const button of buttons) byId(button).onclick = () => input.click();
  input.onchange = () => {
    const file = input.files?.[0];
    input.value = "";
    if (file) use(file);
  };
}

picker(["choose", "open"], "archive-input", (file) => open({ file, listfiles: [] }));
picker(["add-listfile"], "listfile-input", addNames);
byId("save").onclick = save;
byId("cancel").onclick = () => working?.close();
byId("verify").onclick = () =>
  opened && job(["Verifying", "Cannot verify"], opened, async (remote) => showVerification(await remote.call("verify")));
byId("recover").onclick = () =>
  opened && job(["Looking for names", "Cannot recover names"], opened, async (remote) => addNames(await remote.call("recover")));

search.oninput = () => {
  const rows = tree.search(search.value);
  say("matches", search.value.trim() ? count(rows, "match", "matches") : "");
};
search.onkeydown = (/** @type {KeyboardEvent} */ event) => {
  if (event.key !== "ArrowDown" && event.key !== "Enter") return;
  event.preventDefault();
  tree.enter();
};

addEventListener("keydown", (event) => {
  if (event.key === "Escape") working?.close();
  if (event.key === "/" && opened && !(event.target instanceof HTMLInputElement)) {
    event.preventDefault();
    search.focus();
    search.select();
  }
});
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  const file = event.dataTransfer?.files[0];
  if (file) open({ file, listfiles: [] });
});
