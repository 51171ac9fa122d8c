//! Any bytes as a key (PEM, DER or bare numbers), as a signature, and as a message to sign.

#![no_main]

use std::sync::LazyLock;

use base64ct::{Base64, Encoding};
use mpq_fuzz as _;
use mpq_sign::{
    Error, KeyId, Kind, PrivateKey, PublicKey, Signer, Status, Tail, Verdict, Verifier,
};

static KEYS: LazyLock<[PrivateKey; 2]> = LazyLock::new(|| {
    [
        include_str!("../../tests/keys/weak.pem"),
        include_str!("../../tests/keys/strong.pem"),
    ]
    .map(|pem| PrivateKey::from_pem(pem).unwrap())
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&mode, data)) = data.split_first() else {
        return;
    };
    match mode {
        0 => key(&String::from_utf8_lossy(data)),
        1 => der(data),
        2 => numbers(data, 64),
        3 => numbers(data, 256),
        4 => round_trip(&KEYS[0], data),
        // Strong signing is slow, so it takes a second byte to get there.
        5 if data.first() == Some(&5) => round_trip(&KEYS[1], data),
        _ => {}
    }
});

fn key(pem: &str) {
    let public = PublicKey::from_pem(pem);
    let Ok(private) = PrivateKey::from_pem(pem) else {
        return;
    };
    if pem.matches("-----BEGIN ").count() == 1 {
        assert_eq!(public, Ok(private.public_key()));
    }
    if private.kind() == Kind::Weak {
        round_trip(&private, b"message");
    }
}

/// Encodes the input here, so that mutations reach the DER parser.
fn der(der: &[u8]) {
    let body = Base64::encode_string(der);
    for label in ["PRIVATE", "RSA PRIVATE", "PUBLIC", "RSA PUBLIC"] {
        key(&format!(
            "-----BEGIN {label} KEY-----\n{body}\n-----END {label} KEY-----"
        ));
    }
}

/// A signature and a modulus of `len` bytes each, then the message.
fn numbers(data: &[u8], len: usize) {
    let Some((signature, rest)) = data.split_at_checked(len) else {
        return;
    };
    let (modulus, message) = rest.split_at(len.min(rest.len()));
    let keys: Vec<_> = PublicKey::from_modulus(modulus).into_iter().collect();
    let verdict = verify(signature, message, &keys);
    assert_eq!(verdict.kind == Kind::Weak, len == 64);
    assert_eq!(verdict.key.is_none(), verdict.status == Status::UnknownKey);
    if verdict.status == Status::Valid {
        assert_eq!(
            verify(signature, &[message, b"!"].concat(), &keys).status,
            Status::Invalid
        );
    }
}

fn round_trip(key: &PrivateKey, message: &[u8]) {
    let tail = [Tail::None, Tail::Archive, Tail::FileName(b"MAP.w3x")][message.len() % 3];
    let mut signer = Signer::new(key);
    signer.update(message);
    let mut signature = match signer.finish(tail) {
        Ok(signature) => signature,
        Err(error) => {
            assert_eq!(error, Error::InconsistentKey);
            assert!(!KEYS.iter().any(|sound| std::ptr::eq(sound, key)));
            return;
        }
    };
    let keys = [key.public_key()];
    let verdict = verify(&signature, message, &keys);
    assert_eq!(
        (verdict.status, verdict.key),
        (Status::Valid, Some(KeyId::Custom(0)))
    );
    assert_eq!(
        verify(&signature, &[b"!", message].concat(), &keys).status,
        Status::Invalid
    );

    let position = message.len() % signature.len();
    signature[position] ^= 1;
    assert_eq!(
        verify(&signature, message, &keys).status,
        Status::UnknownKey
    );
}

fn verify(signature: &[u8], message: &[u8], keys: &[PublicKey]) -> Verdict {
    let mut verifier = Verifier::new(signature).unwrap();
    message.chunks(61).for_each(|piece| verifier.update(piece));
    verifier.finish(keys, Some(b"map.W3X"))
}
