/* Tests packages against a file of expectations, in memory, as if all their requests were
 * approved. */
#pragma once

#include "acl/decide/decide.h"
#include "installer/actions/author/validate.h"
#include "installer/host/expectations.h"

/* A package and its rules. Zero is an empty one. */
typedef struct {
    Package package;
    Build build;
    Id id; /* a placeholder if the package has none */
} TestedPackage;

/* A wrong answer for one of read, write and call. */
typedef struct {
    Bits bit;
    Decision decision;
    const char *package; /* that declared the deciding rule; or NULL */
} TestFailure;

typedef struct {
    const Expectation *test;
    TestFailure failures[3];
    size_t failure_count;
} TestResult;

typedef struct {
    Arena arena;
    Expectations file;
    TestedPackage *apps; /* one for each of `file.apps` */
    VEC(TestResult) results;
} TestRun;

/* Fills a zeroed run, which must be released also after a failure. It succeeds if the tests could
 * be run, even if some of them failed. */
Status test_run(TestRun *run, const char *path, PackageOptions options, const char *target,
                Diagnostics *diags);
void test_run_release(TestRun *run);
DEFINE_SCOPED(TestRun, test_run_release)
