//! Signing and verifying against signatures that OpenSSL made (see `data/generate.sh`).

use mpq_sign::{Error, KeyId, Kind, PrivateKey, Signer, Status, Tail, Verdict, Verifier};

const MESSAGE: &[u8] = b"bytes of an archive";
const NAME: &[u8] = b"(2)Map.w3x";

const SIGNED: [(&str, Kind, Tail<'static>); 4] = [
    ("weak", Kind::Weak, Tail::None),
    ("strong", Kind::Strong, Tail::None),
    ("strong-archive", Kind::Strong, Tail::Archive),
    ("strong-name", Kind::Strong, Tail::FileName(NAME)),
];

fn key(kind: Kind) -> PrivateKey {
    let pem = match kind {
        Kind::Weak => include_str!("data/weak.pem"),
        _ => include_str!("data/strong.pem"),
    };
    PrivateKey::from_pem(pem).unwrap()
}

fn stored(name: &str) -> Vec<u8> {
    let path = format!("{}/tests/data/{name}.sig", env!("CARGO_MANIFEST_DIR"));
    std::fs::read(path).unwrap().into_iter().rev().collect()
}

fn sign(key: &PrivateKey, message: &[u8], tail: Tail<'_>) -> Result<Vec<u8>, Error> {
    let mut signer = Signer::new(key);
    message.chunks(5).for_each(|piece| signer.update(piece));
    signer.finish(tail)
}

fn verify(signature: &[u8], message: &[u8], name: Option<&[u8]>) -> Verdict {
    let mut verifier = Verifier::new(signature).unwrap();
    message.chunks(3).for_each(|piece| verifier.update(piece));
    verifier.finish(
        &[Kind::Weak, Kind::Strong].map(|kind| key(kind).public_key()),
        name,
    )
}

#[test]
fn our_signatures_equal_openssls() {
    for (name, kind, tail) in SIGNED {
        assert_eq!(sign(&key(kind), MESSAGE, tail), Ok(stored(name)), "{name}");
    }
    assert_eq!(
        sign(&key(Kind::Weak), MESSAGE, Tail::Archive),
        Ok(stored("weak"))
    );
}

#[test]
fn openssls_signatures_are_valid() {
    for (name, kind, _) in SIGNED {
        let verdict = verify(&stored(name), MESSAGE, Some(NAME));
        let key = Some(KeyId::Custom(usize::from(kind == Kind::Strong)));
        assert_eq!(
            (verdict.kind, verdict.status, verdict.key),
            (kind, Status::Valid, key)
        );
        assert!(!verdict.may_be_renamed());
    }
}

#[test]
fn any_changed_byte_of_the_message_is_invalid() {
    for (name, kind, _) in SIGNED {
        for i in 0..MESSAGE.len() {
            let mut message = MESSAGE.to_vec();
            message[i] ^= 1;
            let verdict = verify(&stored(name), &message, Some(NAME));
            assert_eq!(verdict.status, Status::Invalid, "{name}, byte {i}");
            assert_eq!(verdict.may_be_renamed(), kind == Kind::Strong);
        }
    }
}

#[test]
fn a_signed_name_may_change_only_its_case() {
    let signature = stored("strong-name");
    assert_eq!(
        verify(&signature, MESSAGE, Some(b"(2)mAP.W3x")).status,
        Status::Valid
    );
    for name in [Some(&b"other.w3x"[..]), None] {
        assert!(verify(&signature, MESSAGE, name).may_be_renamed());
    }
}

#[test]
fn without_the_key_it_is_unknown() {
    for (name, ..) in SIGNED {
        let mut verifier = Verifier::new(&stored(name)).unwrap();
        verifier.update(MESSAGE);
        let verdict = verifier.finish(&[], Some(NAME));
        assert_eq!((verdict.status, verdict.key), (Status::UnknownKey, None));
    }
}

#[test]
fn the_right_digest_in_wrong_padding_is_refused() {
    for name in ["weak-bad-padding", "strong-bad-padding"] {
        assert_eq!(
            verify(&stored(name), MESSAGE, None).status,
            Status::UnknownKey
        );
    }
}

#[test]
fn extreme_signatures_fit_no_key() {
    for signature in [&[0; 64][..], &[0; 256], &[0xFF; 64], &[0xFF; 256]] {
        assert_eq!(verify(signature, MESSAGE, None).status, Status::UnknownKey);
    }
    for len in [0, 63, 72, 260] {
        assert_eq!(
            Verifier::new(&vec![1; len]).unwrap_err(),
            Error::SignatureLength(len)
        );
    }
}

#[test]
fn a_signature_with_a_zero_top_byte_keeps_its_length() {
    let key = key(Kind::Weak);
    let (message, signature) = (0..10_000u32)
        .map(|n| {
            (
                n.to_le_bytes(),
                sign(&key, &n.to_le_bytes(), Tail::None).unwrap(),
            )
        })
        .find(|(_, signature)| signature[63] == 0)
        .unwrap();
    assert_eq!(verify(&signature, &message, None).status, Status::Valid);
}

#[test]
fn a_key_whose_halves_differ_signs_nothing() {
    for exponent in [&[][..], &[1], &[0x55; 64]] {
        let key = PrivateKey::from_parts(&[0xC5; 64], exponent).unwrap();
        assert_eq!(sign(&key, MESSAGE, Tail::None), Err(Error::InconsistentKey));
    }
}
