/* Signatures over SHA-256, and base64, from libcrypto. A result of false is the input's fault,
 * unless a buffer shows a lack of memory. */
#pragma once

#include "acl/support/buf.h"

typedef enum { KEY_RSA, KEY_SECP256K1 } KeyKind;

enum { SECP256K1_PUBLIC_SIZE = 33, SECP256K1_PRIVATE_SIZE = 32 };

/* An RSA key in PKCS#1 DER, which anything may follow; or a compressed point, or a bare secret. */
typedef struct {
    KeyKind kind;
    Str bytes;
} Key;

/* The size of a public key in bits; 0 if it is none. */
int crypto_key_bits(Key public_key);

/* The signature is RSASSA-PKCS1-v1_5, or ECDSA in DER. */
bool crypto_sign(Key private_key, Str message, Buf *signature);
bool crypto_verify(Key public_key, Str message, Str signature);

/* Each appends. The second takes both alphabets, with or without padding. */
void base64_encode(Buf *out, Str bytes);
bool base64_decode(Buf *out, Str text);
