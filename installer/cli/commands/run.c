/* `decapp run`: runs an app's service, or another command, in its sandbox. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/service/service.h"
#include "installer/cli/values.h"
#include "installer/service/unit.h"

static void show_diagnostics(void *context)
{
    print_new_diagnostics(context);
}

static Status run_operands(Cli *cli)
{
    RunOptions options = {.show_diagnostics = show_diagnostics, .context = cli};
    Strings command = {0};
    if (cli_has(cli, OPTION_IF_PRESENT)) /* as a unit does, which gives its instance's name */
        NEED(cli->operands.items[0] = arena_copy(
                 &cli->arena, str_of(unit_unescape(str_of(cli->operands.items[0])).text)));
    TRY(operand_app(cli, &options.app));
    for (size_t i = 1; i < cli->operands.count; i++)
        TRY(VEC_PUSH(&cli->arena, &command, cli->operands.items[i]));
    if (command.count)
        TRY(VEC_PUSH(&cli->arena, &command, NULL));
    options.command = command.items;
    return run_app(&cli->host, &options, &cli->exit_status, cli->diags);
}

/* For --if-present: if the failure was that there is nothing to run, turns it into a warning. */
static Status make_absence_a_warning(Diagnostics *diags)
{
    Diagnostic *last = diags->list.count ? &diags->list.items[diags->list.count - 1] : NULL;
    if (!last || (last->code != CODE_NOT_INSTALLED && last->code != CODE_NOT_FOUND))
        return STATUS_NO;
    last->severity = SEVERITY_WARNING;
    return STATUS_OK;
}

Status cmd_run(Cli *cli)
{
    Status status = run_operands(cli);
    if (status == STATUS_NO && cli_has(cli, OPTION_IF_PRESENT)) {
        status = make_absence_a_warning(cli->diags);
        cli->exit_status = 0; /* it may still be the previous version's */
    }
    cli->has_own_output = status == STATUS_OK;
    return status;
}
