/* Makes ECDSA signatures with libsecp256k1. It follows RFC 6979, so one key and one message always
 * give the same bytes, and a signed zip is reproducible. libcrypto 3.0 would add a random number.
 *
 * It is a file of its own so that the shared library, which never signs, need not link
 * libsecp256k1. Debian's static build of that cannot go into one. */
#pragma once

#include "acl/support/buf.h"

/* Appends a signature in DER, over the message's SHA-256. False if the bytes are not a private key.
 * A lack of memory shows in the buffer. */
bool ecdsa_sign(Str private_key, Str message, Buf *signature);
