/* Testing packages in memory against expectations, with all their requests approved. */
#pragma once

#include "acl/decide/decide.h"
#include "installer/actions/author/validate.h"
#include "installer/host/expectations.h"

/* A package and its rules. Zero is an empty one. */
typedef struct {
    Package package;
    Build build;
    Id id; /* a stand-in if nothing gives it */
} TestedPackage;

/* One bit of one test that came out wrong. */
typedef struct {
    Bits bit;
    Decision decision;
    const char *package; /* that declared the deciding rule; NULL if none did, or a lone file */
} TestFailure;

typedef struct {
    const Expectation *test;
    TestFailure failures[3];
    size_t failure_count;
} TestResult;

typedef struct {
    Arena arena;
    Expectations file;
    TestedPackage *apps; /* one for each of the file's */
    VEC(TestResult) results;
} TestRun;

/* Succeeds if the tests could be run, whatever their outcomes. */
Status test_run(TestRun *run, const char *path, PackageOptions options, const char *target,
                Diagnostics *diags);
void test_run_release(TestRun *run);
DEFINE_SCOPED(TestRun, test_run_release)
