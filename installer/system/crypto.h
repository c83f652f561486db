/* Signatures over SHA-256, and base64, from libcrypto. A result of false means bad input. A lack of
 * memory shows in the output buffer. */
#pragma once

#include "acl/support/buf.h"

typedef enum { KEY_RSA, KEY_SECP256K1 } KeyKind;

enum { SECP256K1_PUBLIC_SIZE = 33, SECP256K1_PRIVATE_SIZE = 32 };

/* For RSA, the bytes are PKCS#1 DER, and trailing bytes are ignored. For secp256k1, they are a
 * compressed point or a raw private key. */
typedef struct {
    KeyKind kind;
    Str bytes;
} Key;

/* The size of a public key in bits; 0 if the bytes are not a key. */
int crypto_key_bits(Key public_key);

/* A new RSA key, with both halves in PKCS#1 DER. The caller wipes it. */
enum { NEW_RSA_BITS = 2048, MAX_RSA_DER_SIZE = 2048 };
typedef struct {
    uint8_t public_der[MAX_RSA_DER_SIZE], private_der[MAX_RSA_DER_SIZE];
    size_t public_size, private_size;
} RsaPair;

/* False if libcrypto lacks memory or random numbers. */
bool crypto_make_rsa(RsaPair *pair);

/* A signature is RSASSA-PKCS1-v1_5, or ECDSA in DER. ecdsa.h makes the second kind. */
bool crypto_sign_rsa(Str private_key, Str message, Buf *signature);
bool crypto_verify(Key public_key, Str message, Str signature);

/* Both append to `out`. Decoding accepts the standard and the URL-safe alphabet, with or without
 * padding. */
void base64_encode(Buf *out, Str bytes);
bool base64_decode(Buf *out, Str text);
