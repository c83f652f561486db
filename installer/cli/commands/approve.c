/* `decapp approve` and `decapp revoke`. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/rules/rules.h"
#include "installer/cli/confirm.h"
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

static Status show_residual_access(Cli *cli, const Plan *plan)
{
    SCOPED(Buf) text = {0};
    ResidualAccessList residual = {0};
    TRY(residual_access_find(&cli->host, plan, &cli->arena, &residual, cli->diags));
    if (cli->format == OUTPUT_JSON)
        residual_access_to_json(&cli->json, &cli->names, &residual);
    else
        residual_access_to_text(&text, &cli->names, &residual);
    print_text(cli, &text);
    return STATUS_OK;
}

static Status change_state(Cli *cli, Action action)
{
    Request request = {.action = action};
    Outcome outcome = {0};
    TRY(read_operands(cli, &request.app, &request.choice));
    TRY(values_for_request(cli, &request.options));
    request.options.yes |= action == ACTION_APPROVE; /* to approve is to consent */
    Status status = confirm_and_run(cli, &cli->arena, &request, &outcome);
    if (action == ACTION_REVOKE && (status == STATUS_OK || outcome.committed))
        TRY(show_residual_access(cli, &outcome.plan));
    return status;
}

Status cmd_approve(Cli *cli)
{
    return change_state(cli, ACTION_APPROVE);
}

Status cmd_revoke(Cli *cli)
{
    return change_state(cli, ACTION_REVOKE);
}
