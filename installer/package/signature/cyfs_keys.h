/* CYFS's key files: people.desc, which has an owner's public key and gives their id, and
 * people.sec. */
#pragma once

#include "acl/model/id.h"
#include "installer/system/crypto.h"

/* It borrows the bytes that it was read from. */
typedef struct {
    Str description; /* the leading bytes, from which the id is derived */
    Id id;
    Key key;
    int bits;
} Owner;

/* Each returns NULL on success. Otherwise it returns static text that says what is wrong, such as
 * "is cut short". */
const char *owner_read(Str desc, Owner *owner);
const char *private_key_read(Str sec, Key *key);

/* Appends the people.desc of a new owner who has this key. */
void owner_write(Buf *desc, const RsaPair *pair);

/* Writes the people.sec for it, and gives its size. */
enum { MAX_NEW_SEC_SIZE = 3 + MAX_RSA_DER_SIZE };
size_t private_key_write(char sec[MAX_NEW_SEC_SIZE], const RsaPair *pair);

/* Warns with `weak-key` if the owner has an RSA key of fewer than 2048 bits. */
void owner_warn_if_weak(const Owner *owner, Place place, Diagnostics *diags);
