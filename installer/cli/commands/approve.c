#include "installer/cli/commands/approve.h"

#include "installer/cli/render/records.h"
#include "installer/cli/values.h"

static Status read_operands(Cli *cli, Id *app, RuleChoice *choice)
{
    size_t count = cli->operands.count - 1;
    int64_t *ids = NEW_ARRAY(&cli->arena, int64_t, count);
    NEED(ids);
    for (size_t i = 0; i < count; i++) {
        uint64_t id;
        const char *text = cli->operands.items[i + 1];
        if (!str_to_number(str_of(text), 10, &id) || id > INT64_MAX)
            return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                        "`%s` is not a rule's number" HELP "`decapp rules APP` shows them", text);
        ids[i] = (int64_t)id;
    }
    *choice = (RuleChoice){ids, count};
    return operand_app(cli, app);
}

Status run_approve(Cli *cli)
{
    Id app;
    RuleChoice choice = {0};
    SCOPED(Edited) edited = {0};
    TRY(read_operands(cli, &app, &choice));
    return report_edited(cli, rules_approve(&cli->host, &app, choice, &edited, cli->diags),
                         &edited);
}

Status run_revoke(Cli *cli)
{
    Id app;
    RuleChoice choice = {0};
    SCOPED(Edited) edited = {0};
    TRY(read_operands(cli, &app, &choice));
    return report_edited(
        cli, rules_revoke(&cli->host, &app, choice, cli_has(cli, OPTION_YES), &edited, cli->diags),
        &edited);
}
