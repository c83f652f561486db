/* The file decapp.sig: a DSSE envelope around an in-toto Statement. */
#pragma once

#include "installer/package/signature/cyfs_keys.h"
#include "registry/apps.h"

#define SIGNATURE_NAME "decapp.sig"

enum { MAX_SIGNATURE_SIZE = 64 << 20 };

typedef struct {
    Str name; /* its path in the package */
    Digest sha256;
    bool is_link;
} Subject;

/* What an owner says about a package. */
typedef struct {
    Owner owner;
    Id app;
    const char *name, *version;
    VEC(Subject) subjects;
} Statement;

/* Parses and verifies the file, and fills `statement` from `arena`. Fails with `bad-signature`, at
 * `place`, unless the owner that it names has signed it, and the app id follows from that owner and
 * the app's name. */
Status envelope_read(Arena *arena, RawText raw, Place place, Statement *statement,
                     Diagnostics *diags);

/* Fills two empty buffers: with the statement as JSON, and with the bytes that the owner's key must
 * sign for it. */
Status envelope_prepare(const Statement *statement, Buf *payload, Buf *message);

/* Appends the file, given the signature of those bytes. Fails with `limit` if it is too large. */
Status envelope_write(Str payload, const Id *owner, Str signature, Buf *out, Diagnostics *diags);
