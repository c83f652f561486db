/* Checks a package's files against its signature, decapp.sig.
 *
 * No file is read just for this. signature_open verifies the envelope, and notes on each listed
 * file the digest that it must have. A configuration file is then checked when it is read, and all
 * the others by the digests that unpacking computes anyway.
 *
 * For an unsigned package each function succeeds and does nothing. Failures are `bad-signature`. */
#pragma once

#include "installer/package/signature/envelope.h"
#include "installer/package/source/tree.h"

/* Zero is the signature of an unsigned package. */
typedef struct {
    Tree *tree;                 /* borrowed: the package's files */
    const Entry *file;          /* decapp.sig; or NULL */
    const Statement *statement; /* what that says, once it is verified; or NULL */
} Signature;

/* Looks for decapp.sig at the top of `tree`. If `verifies` is set, it also verifies the envelope,
 * keeps the statement in `arena`, and finds each file that the statement lists. */
Status signature_open(Signature *signature, Arena *arena, Tree *tree, bool verifies,
                      Diagnostics *diags);

/* Checks that the statement lists every file that has been used so far. */
Status signature_check_coverage(const Signature *signature, Diagnostics *diags);

/* Checks the digests that unpacking has computed. Every listed file must have been read by then. */
Status signature_check_contents(const Signature *signature, Diagnostics *diags);

/* Whether an entry of the package is one that a signature must list. */
bool signature_needs(const Signature *signature, const Entry *entry);

/* Whether a copy of the package must have this file or link: because an install reads it, or
 * because the signature lists it. */
static inline bool signature_needs_or_lists(const Signature *signature, const Entry *entry)
{
    return signature_needs(signature, entry) || entry->is_signed;
}
