#include <CUnit/Basic.h>
#include <stdio.h>

#include "acl/file/acl_file.h"
#include "unit/unit.h"

static struct {
    const char *name;
    void (*run)(void);
} tests[256];
static size_t test_count;

void unit_register(const char *name, void (*test)(void))
{
    tests[test_count].name = name;
    tests[test_count++].run = test;
}

void unit_check(bool holds, const char *what, const char *about, const char *file, unsigned line)
{
    if (!holds)
        fprintf(stderr, "%s:%u: %s does not hold for: %s\n", file, line, what, about);
    CU_assertImplementation(holds, line, what, file, "", CU_TRUE);
}

Id id_of(const char *text)
{
    Id id = {{0}};
    CHECK_CASE(id_parse(str_of(text), &id), text);
    return id;
}

Status read_acl(Arena *arena, const char *text, bool compat, Rules *rules, Diagnostics *diags)
{
    RawText raw = {.file.name = "acl.cfg", .bytes = str_of(text)};
    return acl_file_read(arena, raw, (AclOptions){id_of(DEMO), &(Aliases){0}, compat}, rules,
                         diags);
}

/* unit [--list | TEST] */
int main(int count, char **arguments)
{
    const char *wanted = count > 1 ? arguments[1] : NULL;
    if (wanted && !strcmp(wanted, "--list")) {
        for (size_t i = 0; i < test_count; i++)
            puts(tests[i].name);
        return 0;
    }
    CU_initialize_registry();
    CU_pSuite suite = CU_add_suite("decapp", NULL, NULL);
    for (size_t i = 0; i < test_count; i++)
        if (!wanted || !strcmp(wanted, tests[i].name))
            CU_add_test(suite, tests[i].name, tests[i].run);
    CU_basic_run_tests();
    bool passed = CU_get_number_of_asserts() && !CU_get_number_of_failures();
    CU_cleanup_registry();
    return !passed;
}
