// Finding and making elements, and wording values. Text only ever goes in as `textContent`.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 */
export function typed(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page lacks #${id}`);
  return found;
}

/** @param {string} id */
export const byId = (id) => typed(id, HTMLElement);

/** @type {(tag: string, className: string, text?: string) => HTMLElement} */
export function make(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/**
 * Sets an element's text and its tone.
 * @param {string} id
 * @param {string} text
 * @param {"good" | "warn" | "bad"} [tone]
 */
export function say(id, text, tone) {
  const element = byId(id);
  element.textContent = text;
  for (const name of ["good", "warn", "bad"]) element.classList.toggle(name, name === tone);
}

/**
 * Escapes the characters that would hide part of a name, or make it look like another.
 * @param {string} name
 */
export function shown(name) {
  return name.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (one) => `\\u{${one.charCodeAt(0).toString(16)}}`);
}

/** @type {(number: number, noun: string, plural?: string) => string} */
export function count(number, noun, plural = `${noun}s`) {
  return `${number.toLocaleString("en")} ${number === 1 ? noun : plural}`;
}

/** @param {number} bytes */
export function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log2(bytes || 1) / 10));
  return power === 0 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${"KMGT"[power - 1]}iB`;
}

/**
 * Shows each of some elements, or hides it.
 * @param {Record<string, unknown>} states By id.
 */
export function reveal(states) {
  for (const [id, visible] of Object.entries(states)) byId(id).hidden = !visible;
}
