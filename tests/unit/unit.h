/* What the unit tests share. A test registers itself, and runs in a scratch working folder. */
#pragma once

#include <CUnit/CUnit.h>

#include "acl/decide/decide.h"

void unit_register(const char *name, void (*test)(void));

#define TEST(name)                                                 \
    static void name(void);                                        \
    __attribute__((constructor)) static void register_##name(void) \
    {                                                              \
        unit_register(#name, name);                                \
    }                                                              \
    static void name(void)

/* These end the test if they fail. `about` says which case of a table it was. */
void unit_check(bool holds, const char *what, const char *about, const char *file, unsigned line);
#define CHECK_CASE(condition, about) unit_check(condition, #condition, about, __FILE__, __LINE__)
#define CHECK(condition) CHECK_CASE(condition, "")
#define MUST(call) CHECK((call) == STATUS_OK)

#define ZONE "5r4MYfFJ7ktzBzSi1sWmU7BJLgpEEdp8ukbWemsFuQc1"
#define DEMO "9tGpLNnW6hKn2oKPd9vQmY7Ut7QyXutKftHxbCq3TVan"
#define PEER "9tGpLNnSN39JEAfMzKs1GFCe5GsPhbRXt49fCnL84A6g"

Id id_of(const char *text);

/* Reads an ACL file of the app DEMO. */
Status read_acl(Arena *arena, const char *text, bool compat, Rules *rules, Diagnostics *diags);
