/* Tests packages against a file of expectations, in memory, as if all their requests were
 * approved.
 *
 * A package with no id is tested under a made-up one. But other packages name it by its real id,
 * which may be any id in their ACL files that belongs to no other app here. So the tests are run
 * again for each such guess, and a test passes only if it passes every time. */
#pragma once

#include "acl/decide/decide.h"
#include "installer/actions/author/validate.h"
#include "installer/host/expectations.h"

/* A package and its rules. Zero is an empty one. */
typedef struct {
    Package package;
    Build build;
    Id id;
    bool is_id_made_up;
} TestedPackage;

/* A wrong answer for one of read, write and call. */
typedef struct {
    Bits bit;
    Decision decision;
    const char *package; /* that declared the deciding rule; or NULL */
} TestFailure;

/* A test is about two apps, the one that has the path and the caller. No third app's id can change
 * its answer. */
enum { MAX_GUESSES = 2 };

typedef struct {
    const Expectation *test;
    TestFailure failures[3];
    size_t failure_count;
    Alias guesses[MAX_GUESSES]; /* the ids with which it failed, if it passed with made-up ones */
    size_t guess_count;
} TestResult;

typedef struct {
    Arena arena;
    Expectations file;
    TestedPackage *apps; /* one for each of `file.apps` */
    VEC(TestResult) results;
} TestRun;

#define TEST_OWNER_HELP "give the owner as `owner: ID` in the test file; `decapp id` prints it"

/* Fills a zeroed run, which must be released also after a failure. It succeeds if the tests could
 * be run, even if some of them failed. */
Status test_run(TestRun *run, const char *path, PackageOptions options, const char *target,
                Diagnostics *diags);
void test_run_release(TestRun *run);
DEFINE_SCOPED(TestRun, test_run_release)
