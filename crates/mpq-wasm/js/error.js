/** @import { ErrorCode } from "./api.js" */

/** What this package throws. Go by `code`; the message is for people and may change. */
export class MpqError extends Error {
  /**
   * @param {ErrorCode} code
   * @param {string} message
   * @param {{ cause?: unknown }} [options]
   */
  constructor(code, message, options) {
    super(message, options);
    this.name = "MpqError";
    /** @readonly */
    this.code = code;
  }
}

/**
 * Gives a foreign exception a code.
 * @param {ErrorCode} code
 * @param {string} what
 * @param {unknown} cause
 */
export function wrap(code, what, cause) {
  if (cause instanceof MpqError && cause.code === "out-of-memory") return cause;
  const detail = cause instanceof Error ? cause.message : String(cause);
  return new MpqError(code, `${what}: ${detail}`, { cause });
}
