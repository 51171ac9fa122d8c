/** Binary data. A Node `Buffer` is a view too. */
export type Bytes = ArrayBuffer | ArrayBufferView;

/** A name in an archive. A string stands for its bytes in UTF-8 or the `codePage`. Case and slash direction do not matter. */
export type Name = string | Uint8Array;

/** A Windows language id such as `0x407`, or a tag such as `"de-DE"`. 0 is neutral. */
export type Locale = number | string;

/** Bytes that can be read at any position. They must not change while they are in use. */
export interface Source {
  readonly size: number;
  /** Returns exactly `length` bytes, and leaves them alone afterwards. */
  read(position: number, length: number): Uint8Array;
}

/** Bytes that are fetched a range at a time. They must not change while they are in use. */
export interface AsyncSource {
  readonly size: number;
  /** Gives the bytes of a range. If it gives fewer, the rest is asked for again. Calls may overlap. */
  read(position: number, length: number): Promise<Uint8Array> | Uint8Array;
}

/** A string is a URL. A `Blob` or `File` is read by ranges, on any thread. */
export type AsyncInput = string | URL | AsyncSource | Blob | Bytes;

/** Where an archive is written: mostly front to back, with returns to fill in tables and the header. */
export interface Sink {
  /** Writes all of `bytes`, which it may keep. */
  write(position: number, bytes: Uint8Array<ArrayBuffer>): void;
}

/** Bytes are not copied. A `Blob` or `File` is read by ranges in a worker, and whole elsewhere. */
export type Input = Bytes | Blob | Source;

export type Game =
  | "diablo"
  | "starcraft"
  | "warcraft2"
  | "diablo2"
  | "warcraft3"
  | "wow-vanilla"
  | "wow-tbc"
  | "wow-wotlk"
  | "wow-cataclysm"
  | "wow-mop"
  | "diablo3"
  | "starcraft2";

/** `"adpcm"` is lossy, for 16-bit PCM WAV files; any other file gets PKWare. */
export type Compression =
  | "none"
  | "zlib"
  | "pkware"
  | "implode"
  | "bzip2"
  | "lzma"
  | "huffman"
  | "sparse"
  | "sparse+zlib"
  | "sparse+bzip2"
  | "adpcm";

export type Attribute = "crc32" | "time" | "md5";

export type Flag =
  | "imploded"
  | "compressed"
  | "encrypted"
  | "fix-key"
  | "delta"
  | "single-unit"
  | "delete-marker"
  | "sector-checksums";

/** A code keeps its meaning for good. Later versions may add codes. */
export type ErrorCode =
  | "io"
  | "not-an-archive"
  | "not-found"
  | "truncated"
  | "corrupt"
  | "unsupported"
  | "limit-exceeded"
  | "out-of-memory"
  | "unknown-key"
  | "irregular"
  | "is-delta"
  | "is-delete-marker"
  | "already-exists"
  | "refused"
  | "bad-signature"
  | "in-use"
  | "closed"
  | "invalid-argument"
  | "load-failed"
  | "internal";

/** Bounds on what an archive may ask for, in bytes. */
export interface Limits {
  /** One decoded table, listfile or attributes. Default: 128 MiB. */
  tableSize?: number;
  /** One decoded file. Default: 4 GiB. */
  fileSize?: number;
  /** One decoded sector. Default: 1 GiB. */
  sectorSize?: number;
  /** How far into the source the header may be. Default: 256 MiB. */
  headerSearch?: number;
  /** All that one verification decodes. Default: 256 GiB. */
  totalSize?: number;
  /** The zeros with which the short sectors of one file are padded. Default: 16 MiB. */
  padding?: number;
}

export interface OpenOptions {
  /** Go by this game's rules instead of guessing. `verify` and `edit` then enforce them. */
  game?: Game;
  /** Helps to guess the game, and a map's signature covers it. Default: that of the `File` or path. */
  fileName?: Name;
  /** Refuse irregular archives instead of reading them as the game does. */
  strict?: boolean;
  /** The code page of the names, such as `gbk`, `cp949` or `windows-1251`. Default: UTF-8. */
  codePage?: string;
  limits?: Limits;
}

export interface UrlOptions extends OpenOptions {
  /** Passed to every `fetch`: headers, credentials, a signal. */
  request?: RequestInit;
  /** The file at the URL never changes, so its ETag may differ from one answer to the next, as that of mirrors does. */
  immutable?: boolean;
}

/** One archive of a remote chain. */
export interface AsyncLayer extends Omit<Layer, "input"> {
  input: AsyncInput;
}

export type AsyncChainOptions = Omit<UrlOptions, "fileName">;

/** One archive of a chain, or one file of a game's folder. */
export interface Layer {
  /** Its name or path, for messages and to tell which folder of a patch is meant. Without `input`, Node opens it. */
  path?: string;
  input?: Input;
  /** The folder in which a patch keeps this chain's files, `""` for none. Default: it is detected. */
  prefix?: Name;
}

export type ChainOptions = Omit<OpenOptions, "fileName">;

export interface GameOptions extends Omit<ChainOptions, "game"> {
  /** The locale folder of World of Warcraft, such as `enUS`. Default: that of `WTF/Config.wtf`, else the first. */
  locale?: string;
}

export interface ListOptions {
  /** Hears why files may be missing, as in an unfinished download. Without it, that is an error. */
  onProblem?: (problem: Problem) => void;
  /** Hears why names are missing, or which deltas go unused. */
  onWarning?: (warning: Warning) => void;
}

export interface SignOptions extends ProgressOptions {
  /** What a strong signature covers besides the archive. Default: the file's name for a Warcraft III map, else nothing. */
  tail?: "none" | "archive" | "file-name";
  /** The name that the signed file will have. Default: the one it was opened with. */
  fileName?: Name;
}

/** A departure from the format that the games put up with. */
export interface Irregularity {
  /** A stable identifier, such as `header-size`. */
  name: string;
  description: string;
}

export interface Info {
  version: 1 | 2 | 3 | 4;
  /** The game that was given, or else the guess. */
  game: Game | null;
  /** Where in the source the header is. */
  offset: number;
  archiveSize: number;
  sectorSize: number;
  tables: ("het" | "bet" | "hash" | "block" | "hi-block")[];
  hashSlots: number;
  blocks: number;
  /** What `(attributes)` holds. */
  attributes: Attribute[];
  irregularities: Irregularity[];
  /** How many files there are, but for the special ones. */
  files: number;
  /** How many of them have no known name. */
  nameless: number;
  /** Their size in all. */
  size: number;
  /** Bytes that nothing uses, which an edit gives back. */
  deadSpace: number;
  /** Why these figures may fall short, as in an unfinished download. */
  problems: Problem[];
  warnings: Warning[];
}

/** One file in one locale. It is plain data, so it can be posted to and from a worker. */
export interface Entry {
  /** The name as UTF-8 or in the `codePage`, or a placeholder such as `File00000012.blp` if none is known. */
  name: string;
  /** The exact name, or `null` if none is known. */
  nameBytes: Uint8Array<ArrayBuffer> | null;
  /** Whether it describes the archive, as `(listfile)` does. */
  special: boolean;
  /** The position in its chain of the archive that has it. */
  layer: number;
  /** The number of its block. */
  index: number;
  size: number;
  storedSize: number;
  locale: number;
  platform: number;
  flags: Flag[];
  /** From `(attributes)`, in hexadecimal. */
  crc32: string | null;
  md5: string | null;
  modified: Date | null;
}

export interface ProgressOptions {
  /** Hears the bytes done and the bytes in all. What it throws ends the call. */
  onProgress?: (done: number, total: number) => void;
}

export interface ReadOptions extends ProgressOptions {
  /** For a name. The neutral file stands in for a missing translation. Default: as an English game reads it. */
  locale?: Locale;
  /** Where in the file to start. Default: 0. */
  offset?: number;
  /** The most bytes to return. Default: all. */
  length?: number;
  /** Hears what was overlooked in the file, such as a short sector padded with zeros. */
  onIrregularity?: (irregularity: Irregularity) => void;
}

export interface SignatureOptions {
  /** Public keys as PEM text, to try beside Blizzard's. */
  keys?: readonly string[];
}

export interface Signature {
  kind: "weak" | "strong";
  status: "valid" | "invalid" | "unknown-key";
  /** Such as `blizzard-weak` or `warcraft3-map`, or `custom` for one of `keys`. */
  key: string | null;
  /** It is invalid, but covers the file's name, so renaming a map would explain that. */
  mayBeRenamed: boolean;
}

export interface VerifyOptions extends ProgressOptions {
  /** Require a valid signature by one of these public keys, as PEM text. */
  keys?: readonly string[];
}

export interface Problem {
  /** The name, `#12` for a nameless block, or `null` for the archive as a whole. */
  entry: string | null;
  code: ErrorCode;
  message: string;
  /** The position in its chain of the archive concerned. */
  layer?: number;
}

export interface Verification {
  /** Whether there are no problems. */
  ok: boolean;
  /** How many files were checked. */
  files: number;
  /** How many encrypted files could not be checked for lack of a name. */
  unchecked: number;
  signature: Signature | null;
  irregularities: Irregularity[];
  problems: Problem[];
  warnings: Warning[];
}

/** A file to store. What is left out follows the game, or else is zlib without encryption. */
export interface NewFile {
  /** A `/` becomes `\`. */
  name: Name;
  /** A string stands for its UTF-8 bytes. */
  data: Input | string;
  locale?: Locale;
  compression?: Compression;
  /** From 1 (fastest) to 9 (smallest). Default: 6. */
  level?: number;
  encrypt?: boolean;
  /** Encrypt with a key that also depends on position and size. */
  fixKey?: boolean;
  singleUnit?: boolean;
  sectorChecksums?: boolean;
  /** Recorded if the archive's attributes include `"time"`. */
  modified?: Date;
}

export interface CreateOptions extends ProgressOptions {
  /** Take this game's defaults, and refuse what it cannot read. */
  game?: Game;
  /** Default: the game's, else the lowest that will do. */
  version?: 1 | 2 | 3 | 4;
  /** A power of two from 512 bytes to 16 MiB. Default: the game's, else 4096. */
  sectorSize?: number;
  /** Default: the game's, else CRC-32 and MD5. */
  attributes?: readonly Attribute[];
  /** Whether to write `(listfile)`. Default: yes. */
  listfile?: boolean;
  /** Whether versions 3 and 4 get hash and block tables beside HET and BET. Default: yes. */
  classicTables?: boolean;
  compressTables?: boolean;
  /** Bytes to put before the archive, such as a Warcraft III map header. */
  prefix?: Bytes;
  /** The content of a user data block, as replays have. */
  userData?: Bytes;
  /** The code page to store names in. Default: UTF-8. */
  codePage?: string;
  /** Hears what other programs may not read. */
  onWarning?: (warning: Warning) => void;
}

/** One step of an edit. `replace` also adds a name that is not there. */
export type Change =
  | ({ action: "add" | "replace" } & NewFile)
  | { action: "remove"; name: Name; locale?: Locale }
  | { action: "rename"; name: Name; to: Name; locale?: Locale };

/** Something that may not be what was wanted, such as what an edit had to leave behind. */
export interface Warning {
  /** A stable identifier, such as `signature-dropped`. */
  code: string;
  message: string;
  /** The position in its chain of the archive concerned. */
  layer?: number;
}

export interface Edited {
  bytes: Uint8Array<ArrayBuffer>;
  warnings: Warning[];
}
