#!/bin/sh
# Derives the other files here from the throwaway keys weak.pem and strong.pem.
# Signatures are left big-endian, as OpenSSL writes them.
set -eu
cd "$(dirname "$0")"
message='bytes of an archive'

printf %s "$message" | openssl dgst -md5 -sign weak.pem -out weak.sig

# strong TAIL FILL OUT: raw RSA over 0B, the filling and the reversed SHA-1.
strong() {
    printf %s "$message$1" | openssl dgst -sha1 -binary |
        FILL=$2 perl -0777 -ne 'print "\x0B", "\xBB" x 100, chr hex $ENV{FILL}, "\xBB" x 134, scalar reverse $_' |
        openssl pkeyutl -decrypt -inkey strong.pem -pkeyopt rsa_padding_mode:none -out "$3"
}
strong '' BB strong.sig
strong ARCHIVE BB strong-archive.sig
strong '(2)MAP.W3X' BB strong-name.sig
strong '' BA strong-bad-padding.sig

# The right digest, without the DigestInfo that names MD5.
printf %s "$message" | openssl dgst -md5 -binary |
    openssl pkeyutl -sign -inkey weak.pem -out weak-bad-padding.sig

openssl rsa -in weak.pem -traditional -out weak.pkcs1.pem
openssl rsa -in weak.pem -RSAPublicKey_out -out weak.pkcs1.pub.pem
openssl rsa -in weak.pem -aes128 -passout pass:test -out encrypted.pem
openssl rsa -in weak.pem -aes128 -passout pass:test -traditional -out encrypted.pkcs1.pem
openssl genrsa -out 1024-bits.pem 1024
openssl genrsa -3 -out exponent-3.pem 512
openssl genpkey -algorithm ed25519 -out ed25519.pem
openssl pkey -in ed25519.pem -pubout -out ed25519.pub.pem
