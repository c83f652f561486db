/* Reads and writes permissions.lock, an author's record of what their app allows and asks for.
 *
 * The file is TOML. Beside `lock_version` it has a table named `default`, and one for each target
 * that has other rules. Each holds what an ACL file would, and is read by the same code. The
 * sentences for reviewers are comments, so a change of wording changes no rule. render/lock_text.c
 * makes the text. */
#pragma once

#include "acl/model/rule.h"
#include "manifest/manifest.h"

#define PERMISSIONS_LOCK "permissions.lock"

enum { LOCK_VERSION = 1 };

typedef struct {
    const char *target;
    const Rules *rules;
} TargetRules;

typedef VEC(TargetRules) RulesByTarget;

/* Zero is a file with no rules. */
typedef struct {
    RulesByTarget targets;
    Str text; /* with LF line ends */
} PermissionsLock;

/* Reads the file as that of the app `app`, into `arena`. `file` gives its name in messages. */
Status permissions_lock_read(Arena *arena, FileName file, const Id *app, PermissionsLock *lock,
                             Diagnostics *diags);

/* Replaces the file, unless `text` could not be read back. */
Status permissions_lock_write(FileName file, const Id *app, Str text, Diagnostics *diags);

/* The target's own rules, else the default ones, else none. */
const Rules *rules_for_target(const RulesByTarget *all, const char *target);
