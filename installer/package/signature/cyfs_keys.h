/* CYFS's key files: people.desc, which has an owner's public key and gives their id, and
 * people.sec. */
#pragma once

#include "acl/model/id.h"
#include "installer/system/crypto.h"

/* It borrows the bytes that it was read from. */
typedef struct {
    Str description; /* the start of those, from which the id follows */
    Id id;
    Key key;
    int bits;
} Owner;

/* Each gives what is wrong with the bytes, as static text that follows "it"; or NULL. */
const char *owner_read(Str desc, Owner *owner);
const char *private_key_read(Str sec, Key *key);

/* Warns `weak-key` if it is one. */
void owner_warn_if_weak(const Owner *owner, Place place, Diagnostics *diags);
