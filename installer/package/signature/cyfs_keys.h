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

/* Warns with `weak-key` if the owner has an RSA key of fewer than 2048 bits. */
void owner_warn_if_weak(const Owner *owner, Place place, Diagnostics *diags);
