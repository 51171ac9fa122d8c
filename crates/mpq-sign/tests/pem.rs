//! Reading keys that OpenSSL wrote (see `data/generate.sh`).

use mpq_sign::{Error, Kind, PrivateKey, PublicKey};

fn pem(name: &str) -> String {
    let path = format!("{}/tests/data/{name}.pem", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn every_encoding_gives_the_same_key() {
    let key = PublicKey::from_pem(&pem("weak.pub")).unwrap();
    assert_eq!(key.kind(), Kind::Weak);
    for name in ["weak", "weak.pkcs1", "weak.pkcs1.pub"] {
        assert_eq!(PublicKey::from_pem(&pem(name)).unwrap(), key, "{name}");
    }
    for name in ["weak", "weak.pkcs1"] {
        assert_eq!(
            PrivateKey::from_pem(&pem(name)).unwrap().public_key(),
            key,
            "{name}"
        );
    }
    assert_eq!(
        PublicKey::from_pem(&pem("strong.pub")).unwrap().kind(),
        Kind::Strong
    );
}

#[test]
fn layout_and_surrounding_text_do_not_matter() {
    let text = pem("weak");
    let key = PublicKey::from_pem(&text).unwrap();
    let certificate = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";
    for variant in [
        text.replace('\n', "\r\n"),
        text.replace('\n', ""),
        text.replace('\n', "\n    "),
        format!("\u{FEFF}A comment\n{certificate}{text}\nMore"),
        pem("strong.pub") + &text,
    ] {
        assert_eq!(
            PrivateKey::from_pem(&variant).unwrap().public_key(),
            key,
            "{variant}"
        );
    }
}

#[test]
fn each_unusable_key_has_its_own_error() {
    let relabelled = |label| pem("weak").replace("PRIVATE KEY", label);
    for (text, error) in [
        (pem("encrypted"), Error::EncryptedKey),
        (pem("encrypted.pkcs1"), Error::EncryptedKey),
        (pem("ed25519"), Error::NotRsa),
        (relabelled("EC PRIVATE KEY"), Error::NotRsa),
        (relabelled("OPENSSH PRIVATE KEY"), Error::OpenSshKey),
        (relabelled("RSA PRIVATE KEY"), Error::MalformedKey),
        (pem("1024-bits"), Error::KeySize(1024)),
        (pem("exponent-3"), Error::Exponent),
        (pem("weak").replace('M', "?"), Error::MalformedKey),
        (pem("weak")[..200].to_owned(), Error::MalformedKey),
        (String::new(), Error::NoPemKey),
    ] {
        assert_eq!(PrivateKey::from_pem(&text).unwrap_err(), error, "{text}");
        assert_eq!(PublicKey::from_pem(&text).unwrap_err(), error, "{text}");
    }
    assert_eq!(PublicKey::from_pem(&pem("ed25519.pub")), Err(Error::NotRsa));
    assert_eq!(
        PrivateKey::from_pem(&pem("weak.pub")).unwrap_err(),
        Error::NotPrivate
    );
}
