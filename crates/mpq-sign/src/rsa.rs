//! Bare RSA. Keys are big-endian, as in PEM; blocks and signatures are little-endian, as in archives.

use num_bigint_dig::BigUint;

/// Writes `signature ^ 65537 mod modulus` to `block`. All three have one length.
///
/// Returns false for a signature that is not below the modulus: no signer makes one, and
/// accepting it would give a message several signatures.
pub(crate) fn recover(modulus: &[u8], signature: &[u8], block: &mut [u8]) -> bool {
    let modulus = BigUint::from_bytes_be(modulus);
    let signature = BigUint::from_bytes_le(signature);
    if signature >= modulus {
        return false;
    }
    // `modpow` would first tabulate sixteen powers, 4 KiB of heap that 2^16 + 1 has no use for.
    let mut power = signature.clone();
    for _ in 0..16 {
        power = &power * &power % &modulus;
    }
    store(&(power * signature % modulus), block);
    true
}

/// Writes `block ^ exponent mod modulus` to `signature`. Not constant-time.
pub(crate) fn sign(modulus: &[u8], exponent: &[u8], block: &[u8], signature: &mut [u8]) {
    let modulus = BigUint::from_bytes_be(modulus);
    let exponent = BigUint::from_bytes_be(exponent);
    store(
        &BigUint::from_bytes_le(block).modpow(&exponent, &modulus),
        signature,
    );
}

fn store(number: &BigUint, out: &mut [u8]) {
    let bytes = number.to_bytes_le();
    let (low, high) = out.split_at_mut(bytes.len());
    low.copy_from_slice(&bytes);
    high.fill(0);
}
