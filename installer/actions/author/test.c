#include "installer/actions/author/test.h"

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

/* A package with no id takes that of the alias with its name, or else --app-id, or else a
 * placeholder. */
static Status open_app(TestRun *run, size_t at, PackageOptions options, const char *target,
                       Diagnostics *diags)
{
    const TestedApp *listed = &run->file.apps.items[at];
    TestedPackage *app = &run->apps[at];
    Id given = options.app_id;
    if (run->file.apps.count > 1)
        options.app_id = (Id){{0}};
    TRY(open_for_review(&app->package, listed->path, options, target, diags));
    app->id = app->package.id;
    if (!id_is_set(&app->id) && !id_resolve(str_of(listed->name), &options.aliases, &app->id))
        app->id = id_is_set(&given) ? given : id_stand_in((uint32_t)at);
    for (size_t i = 0; i < at; i++)
        if (id_equal(&run->apps[i].id, &app->id))
            return FAIL(diags, CODE_ID_MISMATCH, NOWHERE,
                        "the apps `%s` and `%s` both have the id %s" HELP
                        "give each its own, in its manifest" FOR_CLI " or with --alias NAME=ID",
                        run->file.apps.items[i].name, listed->name, id_text(&app->id).text);
    return STATUS_OK;
}

static Status load_apps(TestRun *run, PackageOptions options, const char *target, Aliases *names,
                        RuleRefs *rules, Diagnostics *diags)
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
        TRY(rules_refer(&run->arena, &app->build.rules, rules));
        TRY(VEC_PUSH(&run->arena, names, (Alias){run->file.apps.items[i].name, app->id}));
    }
    rules_keep_in_force(rules);
    return diag_verdict(diags, errors);
}

static TestResult run_test(const TestRun *run, const Decider *decider, const Expectation *test)
{
    TestResult result = {.test = test};
    Question question = test->question;
    for (question.wanted = BIT_READ; question.wanted; question.wanted >>= 1) {
        TestFailure failure = {question.wanted, decide(decider, &question), NULL};
        if (!((failure.decision.allow ? test->deny : test->allow) & failure.bit))
            continue;
        for (size_t i = 0; failure.decision.rule && i < run->file.apps.count; i++)
            if (id_equal(&run->apps[i].id, &failure.decision.rule->declarer))
                failure.package = run->apps[i].build.files.label.file.package;
        result.failures[result.failure_count++] = failure;
    }
    return result;
}

Status test_run(TestRun *run, const char *path, PackageOptions options, const char *target,
                Diagnostics *diags)
{
    Aliases names = {0};
    RuleRefs rules = {0};
    const Decider *decider;
    TRY(expectations_open(&run->arena, path, options.source.encoding, &run->file, diags));
    TRY(load_apps(run, options, target, &names, &rules, diags));
    TRY(expectations_read_tests(&run->arena, &run->file, &names, diags));
    TRY(decider_build(&run->arena, &rules, (Surroundings){0}, &decider, diags));
    VEC_EACH (test, &run->file.tests)
        TRY(VEC_PUSH(&run->arena, &run->results, run_test(run, decider, test)));
    return STATUS_OK;
}
