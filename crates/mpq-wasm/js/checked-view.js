import * as check from "./arguments.js";
import { context, handleOf } from "./handle.js";
import { View } from "./view.js";

/** @import * as api from "./api.js" */

/** What an archive and a chain can do besides reading. */
export class CheckedView extends View {
  /**
   * Searches the files for the names of nameless entries, and returns how many got one.
   * @returns {number}
   */
  recoverNames() {
    return handleOf(this).call((core) => core.recoverNames());
  }

  /**
   * Decodes every file, checks all checksums and signatures, and that every delta applies. Damage
   * is reported, not thrown.
   * @param {api.VerifyOptions} [options]
   * @returns {api.Verification}
   */
  verify(options = {}) {
    const [handle, keys] = [handleOf(this), check.keys(options)];
    return handle.call((core) => core.verify(keys, handle.opening.game), context(options));
  }

  /**
   * What a game could not read. It looks for no damage, so it is quick.
   * @param {api.Game} [game] Default: the one that `info` gives.
   * @returns {api.Problem[]}
   */
  check(game) {
    check.maybe(game, "game", "string");
    return handleOf(this).call((core) => core.checkGame(game));
  }

  /**
   * A relative path for each file that is safe on every system and that no other has, with `/`
   * between its parts. These are the paths that `mpq extract` gives on Windows.
   * @param {Iterable<{ name: string, locale?: api.Locale }>} files Entries, or names to come.
   * @returns {string[]}
   */
  paths(files) {
    const named = check.list(files, "the files").map((file) => {
      return { name: check.text(check.record(file, "a file").name, "name"), locale: check.locale(file.locale) };
    });
    return handleOf(this).call((core) => core.paths(named));
  }
}
