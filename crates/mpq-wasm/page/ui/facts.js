// The line about one file, under its name.

import { layersOf } from "../session.js";
import { shown, size } from "./dom.js";

/** @import { Session } from "../session.js" */
/** @import { Item } from "../types.js" */

/** @type {(session: Session, file: Item) => Promise<string>} */
export async function factsOf(session, file) {
  const storage = await session.remote.call("storage", file.id);
  const layer = layersOf(session)[file.layer];
  const facts = [
    size(file.size),
    storage && `${size(storage.size)} stored`,
    ...(storage?.flags.map((flag) => flag.replace("-", " ")) ?? []),
    file.locale && `locale ${file.locale}`,
    typeof storage?.modified === "number" && new Date(storage.modified * 1000).toISOString().split("T")[0],
    !file.named && "name unknown",
    file.played === true && "the game plays this scenario",
    file.played === false && "the game plays another scenario, so this may be a decoy",
    layer && `from ${layer}`,
    file.mark === "named" ? "name found" : file.mark !== "renamed" && file.mark,
    file.was !== undefined && `was ${file.was}`,
  ];
  return shown(facts.filter(Boolean).join(" · "));
}
