/* Expectation files: which packages to load, and what their rules should allow and deny. */
#pragma once

#include "acl/model/question.h"

typedef struct {
    const char *name;
    const char *path; /* of its package, from the working folder */
} TestedApp;

typedef struct {
    const char *name;
    Place place;
    Question question; /* `wanted` is unset: each bit is tested separately */
    Bits allow, deny;
} Expectation;

typedef struct {
    Id owner; /* of the apps that have no id; may be unset */
    VEC(TestedApp) apps;
    VEC(Expectation) tests;
    const Node *unread_tests;
} Expectations;

/* Reads `owner` and `apps`. The tests name those apps, so they are read once the apps' ids are
 * known. */
Status expectations_open(Arena *arena, const char *path, const char *encoding,
                         const Aliases *aliases, Expectations *file, Diagnostics *diags);
Status expectations_read_tests(Arena *arena, Expectations *file, const Aliases *names,
                               Diagnostics *diags);
