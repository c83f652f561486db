#include "installer/cli/commands/check.h"

#include <inttypes.h>

#include "acl/model/path.h"
#include "installer/actions/snapshot.h"
#include "installer/cli/commands/check_batch.h"
#include "installer/cli/render/records.h"
#include "installer/cli/values.h"

static Status read_question(Cli *cli, Question *question)
{
    *question = (Question){.wanted = BIT_READ, .from = ANY_LOCAL_CALLER};
    if (cli->operands.count < (cli_has(cli, OPTION_OBJECT) ? 1U : 2U))
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "there is nothing to check" HELP
                    "give APP and PATH, or APP and --object ID, or --batch FILE");
    if (cli->operands.count > 1)
        question->path = str_of(cli->operands.items[1]);
    if (cli_has(cli, OPTION_ACCESS))
        TRY(status_as_usage(
            bits_read_wanted(word_of(cli->values[OPTION_ACCESS]), &question->wanted, cli->diags)));
    TRY(value_category(cli, OPTION_FROM_CATEGORY, &question->from.category));
    TRY(value_id(cli, OPTION_FROM_ZONE, ID_ZONE, &question->from.zone));
    TRY(value_id(cli, OPTION_FROM_DEVICE, ID_DEVICE, &question->from.device));
    TRY(value_id(cli, OPTION_OBJECT, ID_ANY, &question->object));
    TRY(value_app(cli, OPTION_FROM_APP, &question->from.app));
    return operand_app(cli, &question->app);
}

/* A rule that is out of force, and that would allow the request if it alone were approved. */
static Status find_dormant(Cli *cli, const Snapshot *snapshot, const Question *question,
                           const Rule **found)
{
    VEC_EACH (dormant, &snapshot->rules) {
        if (dormant->state == STATE_ACTIVE)
            continue;
        SCOPED(Arena) arena = {0};
        Rule approved = *dormant;
        approved.state = STATE_ACTIVE;
        RuleRefs rules = {0};
        const Decider *decider;
        TRY(rules_refer(&arena, &snapshot->rules, &rules));
        rules.items[dormant - snapshot->rules.items] = &approved;
        rules_keep_in_force(&rules);
        TRY(decider_build(&arena, &rules, (Surroundings){0}, &decider, cli->diags));
        if (decide(decider, &(Question){question->app, question->path, .wanted = question->wanted,
                                        question->from})
                .allow)
            *found = dormant;
    }
    return STATUS_OK;
}

/* The command for a rule that comes before the deciding one, and is for this caller alone. */
static void add_allowing_command(Buf *out, const Question *question, const Decision *decision)
{
    SCOPED(Buf) path = {0};
    path_normalise(&path, path_without_query(question->path));
    out->failed |= path.failed;
    const Rule *rival = decision->rule;
    bool same_path =
        rival && rival->kind == KIND_SPECIFIED && str_equal(rival->subject, buf_str(&path));
    Category category = same_path ? rival->category : question->from.category;

    buf_printf(out, "decapp access add %s", id_text(&question->app).text);
    command_add_quoted(out, buf_str(&path));
    buf_printf(out, " --access=%s --dec-id %s", bits_text(decision->held | question->wanted).text,
               id_text(&question->from.app).text);
    if (category)
        buf_printf(out, " --zone-category %s", CATEGORY_NAMES[category]);
    if (same_path && id_is_set(&rival->zone))
        buf_printf(out, " --zone %s", id_text(&rival->zone).text);
}

static Status suggest(Cli *cli, const Snapshot *snapshot, const Question *question,
                      const Decision *decision)
{
    if (decision->allow || !question->path.data || decision->reason <= REASON_UNKNOWN_OBJECT)
        return STATUS_OK;
    SCOPED(Buf) command = {0};
    const Rule *dormant = NULL;
    TRY(find_dormant(cli, snapshot, question, &dormant));
    if (dormant) {
        TELL(cli, "  rule %" PRId64 " would allow it, but is %s; to put it in force:", dormant->id,
             STATE_NAMES[dormant->state]);
        buf_printf(&command, "decapp approve %s %" PRId64, id_text(&dormant->declarer).text,
                   dormant->id);
    } else {
        TELL(cli, "  this rule would allow it:");
        add_allowing_command(&command, question, decision);
    }
    TELL(cli, "    %s", buf_str(&command).data);
    json_str(&cli->json, "suggestion", buf_str(&command));
    return buf_status(&command);
}

Status run_check(Cli *cli)
{
    if (cli_has(cli, OPTION_BATCH))
        return run_check_batch(cli);
    Question question;
    SCOPED(Snapshot) snapshot = {0};
    TRY(read_question(cli, &question));
    TRY(snapshot_load(&snapshot, &cli->host, &question, cli->diags));
    TRY(names_load(cli));
    Decision decision = decide(snapshot.decider, &question);

    SCOPED(Buf) asked = {0}, why = {0};
    words_for_question(&asked, cli, &question);
    words_for_decision(&why, cli, &decision, NULL);
    NEED(!asked.failed && !why.failed);
    TELL(cli, "%s: %s", decision.allow ? "allowed" : "denied", asked.data);
    TELL(cli, "  reason %s: %s", REASON_NAMES[decision.reason], why.data);
    json_decision_members(&cli->json, &decision);
    json_str(&cli->json, "explanation", buf_str(&why));
    TRY(suggest(cli, &snapshot, &question, &decision));
    return decision.allow ? STATUS_OK : STATUS_NO;
}
