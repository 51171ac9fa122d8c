// Public keys from PEM text. A general DER parser in the core would cost ten times these bytes.

import { need, record, strings } from "./arguments.js";

const PEM = /-----BEGIN (?:RSA )?PUBLIC KEY-----([\sA-Za-z0-9+/]*)[=\s]*-----END/;

/**
 * DER allows one encoding of a key of each size: an optional wrapper that names RSA, the modulus
 * with a zero before it, and the exponent 65537.
 */
const DER = /^(?:30(?:5c|820122)300d06092a864886f70d010101050003(?:4b|82010f)00)?30(?:480241|82010a02820101)00((?:.{128}){1,4})0203010001$/;

/** @param {import("./api.js").SignatureOptions} options */
export function publicKeys(options) {
  return strings(record(options).keys ?? [], "keys").map((pem) => {
    const base64 = PEM.exec(pem)?.[1]?.replace(/\s/g, "") ?? "";
    const der = base64.length % 4 === 1 ? "" : atob(base64);
    const hex = Array.from(der, (byte) => byte.charCodeAt(0).toString(16).padStart(2, "0")).join("");
    const digits = DER.exec(hex)?.[1]?.match(/../g);
    need(!!digits, "a key", "an RSA public key of 512 or 2048 bits with the exponent 65537, as PEM text");
    return { modulus: Uint8Array.from(digits, (pair) => parseInt(pair, 16)) };
  });
}
