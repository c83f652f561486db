/* `decapp explain`: explains the denials in the stack's log, or suggests the requests that an app
 * lacks. */
#include "installer/cli/commands/commands.h"

#include <inttypes.h>

#include "installer/actions/query/denials.h"
#include "installer/actions/query/snapshot.h"
#include "installer/cli/values.h"

static Status show_denial(Cli *cli, const Snapshot *snapshot, const RuleRefs *inactive,
                          const Denial *denial)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Buf) asked = {0};
    Advice advice;
    TRY(advise(&arena, snapshot->decider, inactive, &denial->question, &advice));
    words_for_question(&asked, &cli->names, &denial->question);
    TRY(buf_status(&asked));
    PRINT_IF_TEXT(cli, "denied %" PRIu64 " time%s: %s", denial->count, plural(denial->count),
                  asked.data);
    json_open(&cli->json, NULL);
    json_question_members(&cli->json, &denial->question);
    json_number(&cli->json, "count", denial->count);
    Status status = print_advice(cli, &advice);
    json_text(&cli->json, "next", NEXT_NAMES[advice.next]);
    json_close(&cli->json);
    if (advice.next == NEXT_SYNC)
        PRINT_IF_TEXT(cli, "  it is allowed now; if the stack still refuses it, run `decapp sync`");
    if (advice.next == NEXT_NONE)
        PRINT_IF_TEXT(cli, "  no rule can name this path");
    cli_flush_json(cli);
    return status;
}

static Status explain(Cli *cli, const Denials *denials)
{
    SCOPED(Snapshot) snapshot = {0};
    RuleRefs inactive = {0};
    TRY(snapshot_load(&snapshot, &cli->host, NULL, cli->diags));
    TRY(rules_find_inactive(&cli->arena, &snapshot.rules, &inactive));
    json_open_list(&cli->json, "denials");
    Status status = STATUS_OK;
    for (size_t i = 0; i < denials->groups.count && status == STATUS_OK; i++) {
        status = show_denial(cli, &snapshot, &inactive, denials->groups.items[i]);
        if (cli->format == OUTPUT_TEXT)
            print_blank(cli);
    }
    json_close(&cli->json);
    TRY(status);
    json_number(&cli->json, "total", denials->total);
    json_number(&cli->json, "omitted", denials->omitted);
    json_number(&cli->json, "unread", denials->unread);
    if (denials->unread)
        PRINT_IF_TEXT(
            cli, "Lines that look like a denial, but are cut or have another form: %" PRIu64 ".",
            denials->unread);
    if (denials->total)
        PRINT_IF_TEXT(cli, "%" PRIu64 " denial%s in all.", denials->total, plural(denials->total));
    else if (denials->has_stack_log)
        PRINT_IF_TEXT(cli, "The log has no denials.");
    else
        PRINT_IF_TEXT(cli, "There is nothing to explain: no line of the stack's log was found.");
    if (denials->omitted)
        PRINT_IF_TEXT(cli,
                      "There are too many kinds to list: %" PRIu64 " of the rarest are left out.",
                      denials->omitted);
    return STATUS_OK;
}

static void add_request(Buf *out, const Suggested *request, const char *separator)
{
    acl_text_value(out, &request->rule);
    buf_printf(out, "%s  # denied %" PRIu64 " time%s", separator, request->count,
               plural(request->count));
    if (request->kept)
        buf_printf(out, "; keeps %s, which it would hide", bits_in_words(request->kept));
    buf_add_char(out, '\n');
}

static void add_requests(Buf *out, const Suggestion *suggestion)
{
    const Suggested *all = suggestion->requests.items;
    for (size_t i = 0; i < suggestion->requests.count; i++) {
        const Rule *rule = &all[i].rule;
        if (!i || !id_equal(&rule->app, &all[i - 1].rule.app)) {
            buf_add_char(out, '\n');
            acl_text_header(out, "", rule);
            buf_add_char(out, '\n');
        }
        acl_text_key(out, rule);
        if (i + 1 == suggestion->requests.count || !id_equal(&rule->app, &all[i + 1].rule.app) ||
            !str_equal(rule->subject, all[i + 1].rule.subject)) {
            add_request(out, &all[i], "");
            continue;
        }
        buf_add(out, str_of("[\n    "));
        add_request(out, &all[i], ",");
        buf_add(out, str_of("    "));
        add_request(out, &all[++i], ",");
        buf_add(out, str_of("]\n"));
    }
}

static Status suggest(Cli *cli, const Id *app, const Denials *denials)
{
    static const struct {
        const char *key, *words;
    } OMISSIONS[OMIT_COUNT] = {
        [OMIT_UNNAMEABLE] = {"unnameable", "no rule can name the path"},
        [OMIT_REVOKED] = {"revoked", "a person revoked that access"},
        [OMIT_BLOCKED] = {"blocked", "a rule of the path's owner comes before any request"},
        [OMIT_GRANTED] = {"granted", "the access needs no request now"},
        [OMIT_LIMIT] = {"too_many", "there are too many paths"},
    };
    Suggestion suggestion = {0};
    TRY(suggest_for_app(&cli->host, &cli->arena, app, denials, &suggestion, cli->diags));
    SCOPED(Buf) file = {0};
    buf_printf(&file,
               denials->total ? "# Requests for %s. Read them first: a log is not to be trusted.\n"
                              : "# The log has no denials of %s from this zone.\n",
               id_text(app).text);
    json_open(&cli->json, "left_out");
    for (Omission why = 0; why < OMIT_COUNT; why++) {
        uint64_t count = suggestion.omitted[why];
        json_number(&cli->json, OMISSIONS[why].key, count);
        if (count)
            buf_printf(&file, "# Left out: %" PRIu64 " denial%s, because %s.\n", count,
                       plural(count), OMISSIONS[why].words);
    }
    json_close(&cli->json);
    add_requests(&file, &suggestion);
    if (cli->format == OUTPUT_TEXT)
        print_text(cli, &file);
    else
        json_str(&cli->json, "acl", buf_str(&file));
    return buf_status(&file);
}

Status cmd_explain(Cli *cli)
{
    Id app;
    const Id *caller = cli_has(cli, OPTION_SUGGEST) ? &app : NULL;
    SCOPED(Denials) denials = {0};
    TRY(value_app(cli, OPTION_SUGGEST, &app));
    TRY(denials_read(&denials, &cli->host, &cli->operands, caller, cli->values[OPTION_ENCODING],
                     cli->diags));
    TRY(cli_load_names(cli));
    return caller ? suggest(cli, caller, &denials) : explain(cli, &denials);
}
