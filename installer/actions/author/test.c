#include "installer/actions/author/test.h"

#include "acl/model/path.h"
#include "installer/system/cyfs_object.h"

/* How many rules and tests may be gone through for all guesses together. */
enum { MAX_GUESSING_WORK = 2000000, WORK_FOR_EACH_RUN = 100 };

static void tested_package_release(TestedPackage *tested)
{
    build_release(&tested->build);
    package_release(&tested->package);
}

void test_run_release(TestRun *run)
{
    for (size_t i = 0; run->apps && i < run->file.apps.count; i++)
        tested_package_release(&run->apps[i]);
    arena_release(&run->arena);
}

/* A package with no id takes that of the alias with its name, or else --app-id, or else the one
 * that follows from the owner. Failing those, it gets a made-up one. */
static Status identify(TestRun *run, size_t at, const PackageOptions *options)
{
    TestedPackage *app = &run->apps[at];
    const Id *owner = id_is_set(&options->owner) ? &options->owner : &run->file.owner;
    const char *name = app->package.manifest.exact_name;
    app->id = app->package.id;
    if (id_is_set(&app->id) ||
        id_resolve(str_of(run->file.apps.items[at].name), &options->aliases, &app->id))
        return STATUS_OK;
    if (!id_is_set(&options->app_id) && id_is_set(owner) && name)
        return app_id_derive(owner, name, &app->id);
    app->is_id_made_up = !id_is_set(&options->app_id);
    app->id = app->is_id_made_up ? id_stand_in((uint32_t)at) : options->app_id;
    return STATUS_OK;
}

static Status open_app(TestRun *run, size_t at, PackageOptions options, const char *target,
                       Diagnostics *diags)
{
    const TestedApp *listed = &run->file.apps.items[at];
    TestedPackage *app = &run->apps[at];
    PackageOptions opening = options;
    opening.owner = (Id){{0}}; /* a package with an id of its own may be another author's */
    if (run->file.apps.count > 1)
        opening.app_id = (Id){{0}};
    TRY(open_for_review(&app->package, listed->path, opening, target, diags));
    TRY(identify(run, at, &options));
    for (size_t i = 0; i < at; i++)
        if (id_equal(&run->apps[i].id, &app->id))
            return FAIL(diags, CODE_ID_MISMATCH, NOWHERE,
                        "the apps `%s` and `%s` both have the id %s" HELP
                        "give each its own, in its manifest" FOR_CLI " or with --alias NAME=ID",
                        run->file.apps.items[i].name, listed->name, id_text(&app->id).text);
    return STATUS_OK;
}

static Status load_apps(TestRun *run, PackageOptions options, const char *target, Aliases *names,
                        Diagnostics *diags)
{
    size_t errors = diags->errors, count = run->file.apps.count;
    NEED(run->apps = NEW_ARRAY(&run->arena, TestedPackage, count));
    VEC_EACH (alias, &options.aliases)
        TRY(VEC_PUSH(&run->arena, names, *alias));
    for (size_t i = 0; i < count; i++) {
        TestedPackage *app = &run->apps[i];
        Status opened = open_app(run, i, options, target, diags);
        KEEP_GOING(opened == STATUS_OK ? load_for_review(&app->build, &app->package, target,
                                                         &app->id, LOAD_CONFIG, diags)
                                       : opened);
        TRY(VEC_PUSH(&run->arena, names, (Alias){run->file.apps.items[i].name, app->id}));
    }
    return diag_verdict(diags, errors);
}

/* An app as it would be with another id. */
typedef struct {
    size_t app;
    const Id *id;
    const Build *build;
} Guess;

typedef struct {
    TestRun *run;
    const char *target;
    const Observer *observer;
    Ids unknown; /* that the packages name, and that none of them has */
    Guess guesses[MAX_GUESSES];
    size_t guess_count;
    Diagnostics *diags;
} Tester;

static Guess app_as_guessed(const Tester *tester, size_t app)
{
    for (size_t i = 0; i < tester->guess_count; i++)
        if (tester->guesses[i].app == app)
            return tester->guesses[i];
    return (Guess){app, &tester->run->apps[app].id, &tester->run->apps[app].build};
}

static Id id_as_guessed(const Tester *tester, const Id *id)
{
    for (size_t i = 0; i < tester->guess_count; i++)
        if (id_equal(id, &tester->run->apps[tester->guesses[i].app].id))
            return *tester->guesses[i].id;
    return *id;
}

/* The rule is copied, because a guess's build does not last. */
static Status keep_deciding_rule(const Tester *tester, TestFailure *failure)
{
    TestRun *run = tester->run;
    Rule *rule = NEW(&run->arena, Rule);
    NEED(rule);
    *rule = *failure->decision.rule;
    failure->decision.rule = rule;
    for (size_t i = 0; i < run->file.apps.count; i++)
        if (id_equal(app_as_guessed(tester, i).id, &rule->declarer))
            failure->package = run->apps[i].build.files.label.file.package;
    TRY(arena_keep(&run->arena, &rule->subject));
    return arena_keep_text(&run->arena, &rule->file);
}

static Status run_test(const Tester *tester, const Decider *decider, TestResult *result)
{
    const Expectation *test = result->test;
    Question question = test->question;
    question.app = id_as_guessed(tester, &question.app);
    question.from.app = id_as_guessed(tester, &question.from.app);
    for (question.wanted = BIT_READ; question.wanted; question.wanted >>= 1) {
        TestFailure failure = {question.wanted, decide(decider, &question), NULL};
        if (!((failure.decision.allow ? test->deny : test->allow) & failure.bit))
            continue;
        if (failure.decision.rule)
            TRY(keep_deciding_rule(tester, &failure));
        result->failures[result->failure_count++] = failure;
    }
    for (size_t i = 0; result->failure_count && i < tester->guess_count; i++)
        result->guesses[result->guess_count++] = (Alias){
            tester->run->file.apps.items[tester->guesses[i].app].name, *tester->guesses[i].id};
    return STATUS_OK;
}

/* Runs the tests that have not failed yet, with the present guesses. */
static Status run_tests(const Tester *tester)
{
    SCOPED(Arena) arena = {0};
    RuleRefs rules = {0};
    const Decider *decider;
    for (size_t i = 0; i < tester->run->file.apps.count; i++)
        TRY(rules_refer(&arena, &app_as_guessed(tester, i).build->rules, &rules));
    rules_keep_in_force(&rules);
    TRY(decider_build(&arena, &rules, (Surroundings){0}, &decider, tester->diags));
    VEC_EACH (result, &tester->run->results)
        if (!result->failure_count)
            TRY(run_test(tester, decider, result));
    return observer_notify(tester->observer, ACTIVITY_READING, 0, 0);
}

/* Adds `more` guesses in every way, for the apps from `first` on, and runs the tests with each. The
 * ACL file is read again, because a section with the app's own id holds grants and not requests. If
 * it is invalid then, the app could not be installed with that id. */
static Status run_with_guesses(Tester *tester, size_t first, size_t more)
{
    if (!more)
        return run_tests(tester);
    for (size_t app = first; app < tester->run->file.apps.count; app++) {
        TestedPackage *tested = &tester->run->apps[app];
        if (!tested->is_id_made_up)
            continue;
        VEC_EACH (id, &tester->unknown) {
            SCOPED(Build) build = {0};
            SCOPED(Diagnostics) found = {0};
            if (tester->guess_count && tester->guesses[0].id == id)
                continue;
            Status loaded =
                load_for_review(&build, &tested->package, tester->target, id, LOAD_CONFIG, &found);
            if (!status_is_verdict(loaded))
                diag_merge(tester->diags, &found);
            KEEP_GOING(loaded);
            tester->guesses[tester->guess_count++] = (Guess){app, id, &build};
            if (loaded == STATUS_OK)
                TRY(run_with_guesses(tester, app + 1, more - 1));
            tester->guess_count--;
        }
    }
    return STATUS_OK;
}

static bool is_known(const TestRun *run, const Id *id)
{
    for (size_t i = 0; i < run->file.apps.count; i++)
        if (id_equal(id, &run->apps[i].id))
            return true;
    return id_equal(id, &ID_SYSTEM) || id_equal(id, &ID_ANONYMOUS);
}

/* Adds the callers that the app's grants name. One can be left out unless its rule covers a test's
 * path, or the test names it, and that saves much time with a large ACL file. */
static Status add_callers(TestRun *run, const Rules *rules, const Expectation *test, Ids *named)
{
    SCOPED(Buf) path = {0};
    const Question *asked = &test->question;
    path_normalise(&path, path_without_query(asked->path));
    VEC_EACH (rule, rules)
        if (id_is_set(&rule->dec_id) &&
            (str_starts(buf_str(&path), rule->subject) || id_equal(&rule->dec_id, &asked->app) ||
             id_equal(&rule->dec_id, &asked->from.app)))
            TRY(VEC_PUSH(&run->arena, named, rule->dec_id));
    return buf_status(&path);
}

static Status list_unknown_ids(TestRun *run, Ids *unknown)
{
    Ids named = {0};
    for (size_t i = 0; i < run->file.apps.count; i++) {
        VEC_EACH (id, &run->apps[i].build.named_apps)
            TRY(VEC_PUSH(&run->arena, &named, *id));
        VEC_EACH (test, &run->file.tests)
            TRY(add_callers(run, &run->apps[i].build.rules, test, &named));
    }
    ids_sort_unique(&named);
    VEC_EACH (id, &named)
        if (!is_known(run, id))
            TRY(VEC_PUSH(&run->arena, unknown, *id));
    return STATUS_OK;
}

static size_t count_made_up_ids(const TestRun *run)
{
    size_t count = 0;
    for (size_t i = 0; i < run->file.apps.count; i++)
        count += run->apps[i].is_id_made_up;
    return count;
}

static Status check_work(const Tester *tester, const char *path)
{
    const TestRun *run = tester->run;
    double apps = (double)count_made_up_ids(run), ids = (double)tester->unknown.count;
    double each_run = WORK_FOR_EACH_RUN + (double)run->file.tests.count;
    for (size_t i = 0; i < run->file.apps.count; i++)
        each_run += (double)run->apps[i].build.rules.count;
    double runs = apps * ids + apps * (apps - 1) / 2 * ids * (ids - 1);
    if (runs * each_run <= MAX_GUESSING_WORK)
        return STATUS_OK;
    return FAIL(tester->diags, CODE_LIMIT, NOWHERE,
                "a package of %s has no id, and the %zu ids that it could have are too many to "
                "try" HELP TEST_OWNER_HELP,
                path, tester->unknown.count);
}

Status test_run(TestRun *run, const char *path, PackageOptions options, const char *target,
                Diagnostics *diags)
{
    Aliases names = {0};
    Tester tester = {run, target, options.source.observer, .diags = diags};
    TRY(expectations_open(&run->arena, path, options.source.encoding, &options.aliases, &run->file,
                          diags));
    TRY(load_apps(run, options, target, &names, diags));
    TRY(expectations_read_tests(&run->arena, &run->file, &names, diags));
    size_t made_up = count_made_up_ids(run), most_guesses = SMALLER(made_up, (size_t)MAX_GUESSES);
    if (made_up)
        TRY(list_unknown_ids(run, &tester.unknown));
    TRY(check_work(&tester, path));
    VEC_EACH (test, &run->file.tests)
        TRY(VEC_PUSH(&run->arena, &run->results, (TestResult){.test = test}));

    Status status = STATUS_OK;
    for (size_t guesses = 0; guesses <= most_guesses && status == STATUS_OK; guesses++)
        status = run_with_guesses(&tester, 0, guesses);
    if (status != STATUS_OK)
        run->results.count = 0; /* none of them is known to have passed */
    return status;
}
