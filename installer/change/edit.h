/* Changes to rules and objects that involve no files. Each is one transaction, takes no app's
 * lock, and is followed by a sync if the host has a stack. */
#pragma once

#include "acl/model/object.h"
#include "installer/host/host.h"

typedef struct {
    Arena arena;
    Edits edits; /* what was changed */
    bool committed;
} Edited;

static inline void edited_release(Edited *edited)
{
    arena_release(&edited->arena);
}
DEFINE_SCOPED(Edited, edited_release)

typedef struct {
    const int64_t *ids;
    size_t count; /* 0 for the usual ones: pending rules to approve, or all requests to revoke */
} RuleChoice;

Status rules_approve(Host *host, const Id *app, RuleChoice choice, Edited *edited,
                     Diagnostics *diags);

/* Fails with `consent-needed` if that would let anyone do more, unless `yes` is given. */
Status rules_revoke(Host *host, const Id *app, RuleChoice choice, bool yes, Edited *edited,
                    Diagnostics *diags);

/* Checks a path or a selector, and makes it the subject of `rule`, whose topic must be set. */
Status runtime_read_subject(Arena *arena, Word text, Rule *rule, Diagnostics *diags);

/* Gives `rule` the kind that its conditions imply, and reads an access of that kind, unless NULL.
 */
Status runtime_read_access(const char *access, Rule *rule, Diagnostics *diags);

/* Adds a run-time rule on its own app's paths or objects, or replaces the one with its key. */
Status runtime_add(Host *host, Rule rule, Edited *edited, Diagnostics *diags);

/* Deletes the run-time and imported rules with this key, and revokes the grant with it. */
Status runtime_remove(Host *host, Rule key, Edited *edited, Diagnostics *diags);

/* Deletes the app's rules of one topic that have this origin: run-time or imported. Imported links
 * and config entries go with the paths. */
Status runtime_clear(Host *host, const Id *app, Topic topic, Origin origin, Edited *edited,
                     Diagnostics *diags);

/* A second put replaces the access, and each other field that it sets. */
Status object_put(Host *host, Object *object, Diagnostics *diags);
Status object_remove(Host *host, const Id *app, const Id *id, Diagnostics *diags);
Status object_get(Host *host, const Id *app, const Id *id, Object *object, Diagnostics *diags);

/* The steps that all of these share. `app`, unless NULL, must be installed or be `system`. */
Status edit_begin(Host *host, const Id *app, Transaction *writing, Diagnostics *diags);
Status edit_add(Edited *edited, const Rule *before, const Rule *after); /* copies `after` */
Status edit_finish(Host *host, Transaction *writing, const char *action, const Id *app,
                   Edited *edited, Diagnostics *diags);
