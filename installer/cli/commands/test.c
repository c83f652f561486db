/* `decapp test`: checks packages against files of expectations. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/author/test.h"
#include "installer/cli/values.h"

typedef struct {
    size_t passed, failed;
    Buf junit; /* the document so far, if that is the format */
} Totals;

static void totals_release(Totals *totals)
{
    buf_release(&totals->junit);
}
DEFINE_SCOPED(Totals, totals_release)

static void explain(Buf *out, const Cli *cli, const TestResult *result, const TestFailure *failure)
{
    Question question = result->test->question;
    question.wanted = failure->bit;
    words_for_question(out, &cli->names, &question);
    buf_add(out, str_of(failure->decision.allow ? " should be denied, but is allowed"
                                                : " should be allowed, but is denied"));
    for (size_t i = 0; i < result->guess_count; i++)
        buf_printf(out, " %s the id of %s is %s", i ? "and" : "if", result->guesses[i].name,
                   id_text(&result->guesses[i].id).text);
    buf_add(out, str_of(": "));
    words_for_decision(out, &cli->names, &failure->decision, failure->package);
}

/* For a test that fails only with some of the ids that its apps might have. */
static void show_guesses(Cli *cli, const TestResult *result, Buf *message)
{
    static const char HELP_TEXT[] =
        "a package has no id, so " TEST_OWNER_HELP "; with no manifest, use --alias NAME=ID";
    json_open(&cli->json, "assumed_ids");
    for (size_t i = 0; i < result->guess_count; i++)
        json_id(&cli->json, result->guesses[i].name, &result->guesses[i].id);
    json_close(&cli->json);
    json_text(&cli->json, "help", HELP_TEXT);
    PRINT_IF_TEXT(cli, "         help: %s", HELP_TEXT);
    buf_printf(message, "; help: %s", HELP_TEXT);
}

static void show_result(Cli *cli, const char *path, const TestResult *result, Totals *totals)
{
    Json *json = &cli->json;
    size_t line = place_line(result->test->place, NULL);
    PRINT_IF_TEXT(cli, "%s %s (%s:%zu)", result->failure_count ? "FAILED" : "ok    ",
                  result->test->name, path, line);
    json_open(json, NULL);
    json_text(json, "name", result->test->name);
    json_text(json, "file", path);
    json_number(json, "line", line);
    json_boolean(json, "passed", !result->failure_count);
    json_open_list(json, "failures");
    SCOPED(Buf) all = {0};
    for (const TestFailure *failure = result->failures;
         failure < result->failures + result->failure_count; failure++) {
        buf_add(&all, str_of(all.size ? ". " : ""));
        size_t start = all.size;
        explain(&all, cli, result, failure);
        PRINT_IF_TEXT(cli, "         %s", str_from(buf_str(&all), start).data);
        json_open(json, NULL);
        json_text(json, "access", bits_text(failure->bit).text);
        json_boolean(json, "allow", failure->decision.allow);
        json_text(json, "reason", REASON_NAMES[failure->decision.reason]);
        json_rule(json, "rule", failure->decision.rule);
        json_close(json);
    }
    json_close(json);
    if (result->guess_count)
        show_guesses(cli, result, &all);
    json_close(json);
    cli->out_of_memory |= all.failed;
    if (cli->format == OUTPUT_JUNIT)
        junit_case(&totals->junit, path, result->test->name, "failure", &all);
    if (cli->format == OUTPUT_GITHUB && result->failure_count)
        FAIL(cli->diags, CODE_TEST_FAILED, result->test->place, "%s: %s", result->test->name,
             buf_str(&all).data);
}

static Status load(Cli *cli, TestRun *run, const char *path, PackageOptions options)
{
    size_t warnings = cli->diags->warnings;
    TRY(test_run(run, path, options, cli->host.config.target, cli->diags));
    cli->names.apps.count = 0;
    for (size_t i = 0; i < run->file.apps.count; i++)
        TRY(names_add(&cli->names, run->file.apps.items[i].name, &run->apps[i].id));
    return cli_check_strict(cli, warnings);
}

static Status test_file(Cli *cli, const char *path, PackageOptions options, Totals *totals)
{
    SCOPED(TestRun) run = {0};
    size_t first = cli->diags->list.count, failed = 0;
    Status status = load(cli, &run, path, options);
    VEC_EACH (result, &run.results)
        failed += result->failure_count > 0;
    totals->failed += failed;
    totals->passed += run.results.count - failed;

    bool junit = cli->format == OUTPUT_JUNIT, broken = status != STATUS_OK;
    if (cli->format == OUTPUT_TEXT)
        print_new_diagnostics(cli);
    if (junit)
        junit_begin_suite(&totals->junit, path, run.results.count + broken, failed, broken);
    VEC_EACH (result, &run.results)
        show_result(cli, path, result, totals);
    if (junit && broken) {
        SCOPED(Buf) message = {0};
        buf_add(&message, str_of("the tests could not be run"));
        for (size_t i = first; i < cli->diags->list.count; i++) {
            buf_add(&message, str_of(". "));
            diagnostic_in_brief(&message, &cli->diags->list.items[i]);
        }
        junit_case(&totals->junit, path, "loading", "error", &message);
    }
    if (junit)
        junit_end_suite(&totals->junit);
    return !broken && failed ? STATUS_NO : status;
}

Status cmd_test(Cli *cli)
{
    PackageOptions options;
    TRY(values_for_package(cli, &options));
    SCOPED(Totals) totals = {0};
    Status worst = STATUS_OK;
    if (cli->format == OUTPUT_JUNIT)
        junit_begin(&totals.junit);
    json_open_list(&cli->json, "tests");
    for (size_t i = 0; i < cli->operands.count && !status_is_fatal(worst); i++) {
        Status status = test_file(cli, cli->operands.items[i], options, &totals);
        worst = status_worse(worst, status);
    }
    json_close(&cli->json);
    json_number(&cli->json, "passed", totals.passed);
    json_number(&cli->json, "failed", totals.failed);
    PRINT_IF_TEXT(cli, "%zu passed, %zu failed%s", totals.passed, totals.failed,
                  cli->diags->errors ? ", and there were errors" : "");
    if (cli->format == OUTPUT_JUNIT)
        junit_end(&totals.junit);
    print_text(cli, &totals.junit);
    return worst;
}
