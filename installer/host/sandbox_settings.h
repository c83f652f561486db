/* The host configuration's settings for install commands and for sandboxes. */
#pragma once

#include "acl/support/fields.h"

typedef enum {
    SCRIPTS_UNCHOSEN,
    SCRIPTS_SKIP,
    SCRIPTS_SANDBOX,
    SCRIPTS_HOST,
    SCRIPTS_COUNT
} ScriptMode;

/* NULL for SCRIPTS_UNCHOSEN. */
extern const char *const SCRIPT_MODE_NAMES[SCRIPTS_COUNT];

static inline bool scripts_are_run(ScriptMode mode)
{
    return mode == SCRIPTS_SANDBOX || mode == SCRIPTS_HOST;
}

typedef struct {
    bool offline;
    Strings read;     /* absolute paths of the host */
    Strings env;      /* NAME=VALUE */
    const char *user; /* or NULL */
} SandboxSettings;

/* Reads the table under `sandbox`, which may be NULL. */
Status sandbox_settings_read(Arena *arena, const Node *table, SandboxSettings *settings,
                             Diagnostics *diags);
