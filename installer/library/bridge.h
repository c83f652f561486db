/* Converts between the public types of decapp.h and the internal ones. The library decides nothing
 * itself: each public function checks its arguments and calls the same use case as the command
 * does. */
#pragma once

#include <stdlib.h>

#include "installer/host/host.h"
#include "installer/include/decapp.h"
#include "installer/render/words.h"

struct decapp_root {
    Host host;
    decapp_progress progress;
    void *progress_context;
};

/* Returns from a public function with the outcome of `call`, which reports to `diags`. */
#define RETURN_PUBLIC(diagnostics, call)                \
    do {                                                \
        Diagnostics own_ = {0}, *diags = &own_;         \
        return bridge_return(call, diags, diagnostics); \
    } while (0)

/* Moves `diags` into the caller's list, if there is one. */
decapp_status bridge_return(Status status, Diagnostics *diags, decapp_diagnostics *diagnostics);

/* Returns from an internal function with `usage` unless an argument meets the conditions in
 * decapp.h. */
#define REQUIRE(condition)                                                  \
    do {                                                                    \
        if (!(condition))                                                   \
            return FAIL(diags, CODE_USAGE, NOWHERE,                         \
                        "an argument is wrong: the call requires `%s`" HELP \
                        "see the function in decapp.h",                     \
                        #condition);                                        \
    } while (0)

/* Copies the caller's struct, whose first member is its size, over our own zeroed one. That lets a
 * program built for one release work with another. False if the size is below `min`, which is the
 * smallest that any release had, or if the struct sets members that this release does not know. */
bool bridge_struct(void *own, size_t own_size, const void *given, size_t min);

/* The size of a struct up to and including a member, for `min`. */
#define SIZE_THROUGH(Type, member) \
    (offsetof(Type, member) + sizeof(__typeof__(((Type *)0)->member)))

static inline Id id_in(const decapp_id *given)
{
    Id id;
    memcpy(id.bytes, given->bytes, ID_SIZE);
    return id;
}

static inline decapp_id id_out(const Id *id)
{
    decapp_id shown;
    memcpy(shown.bytes, id->bytes, ID_SIZE);
    return shown;
}

/* Takes an id that must be of `kind`. */
Status bridge_id(const decapp_id *given, IdKind kind, Id *id, Diagnostics *diags);

/* The same for one that may be NULL or unset, and then stays unset. */
Status bridge_optional_id(const decapp_id *given, IdKind kind, Id *id, Diagnostics *diags);

/* Copies that live in `arena`. A NULL rule gives NULL, and `cautions` may be NULL. Of an app, the
 * caller sets the state of its service, `web_id` and the copies of its data. */
Status bridge_rule(Arena *arena, const Names *names, const Rule *rule, const Cautions *cautions,
                   const decapp_rule **shown);
Status bridge_app(Arena *arena, const Host *host, const Generation *app, decapp_app_info **shown);

/* Makes `*out` a zeroed object and lets `call` fill it; after a failure it is freed and NULL. */
#define RETURN_NEW(out, release, diagnostics, call)                                             \
    do {                                                                                        \
        Diagnostics own_ = {0}, *diags = &own_;                                                 \
        if (!(out))                                                                             \
            return bridge_return(                                                               \
                FAIL(diags, CODE_USAGE, NOWHERE,                                                \
                     "`%s` is NULL" HELP "pass the address of a pointer for the result", #out), \
                diags, diagnostics);                                                            \
        *(out) = calloc(1, sizeof **(out));                                                     \
        Status made_ = *(out) ? (call) : STATUS_NO_MEMORY;                                      \
        if (made_ != STATUS_OK) {                                                               \
            release(*(out));                                                                    \
            *(out) = NULL;                                                                      \
        }                                                                                       \
        return bridge_return(made_, diags, diagnostics);                                        \
    } while (0)
