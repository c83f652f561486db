/* `decapp check`: decides one request, and explains the decision. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/query/snapshot.h"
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

Status cmd_check(Cli *cli)
{
    if (cli_has(cli, OPTION_BATCH))
        return cmd_check_batch(cli);
    Question question;
    SCOPED(Snapshot) snapshot = {0};
    TRY(read_question(cli, &question));
    TRY(snapshot_load(&snapshot, &cli->host, &question, cli->diags));
    TRY(cli_load_names(cli));
    RuleRefs inactive = {0};
    Advice advice;
    TRY(rules_find_inactive(&cli->arena, &snapshot.rules, &inactive));
    TRY(advise(&cli->arena, snapshot.decider, &inactive, &question, &advice));

    SCOPED(Buf) asked = {0};
    words_for_question(&asked, &cli->names, &question);
    TRY(buf_status(&asked));
    PRINT_IF_TEXT(cli, "%s: %s", advice.decision.allow ? "allowed" : "denied", asked.data);
    TRY(print_advice(cli, &advice));
    return advice.decision.allow ? STATUS_OK : STATUS_NO;
}
