#include "installer/cli/commands/run.h"

#include "installer/actions/run.h"
#include "installer/cli/render/diagnostics.h"
#include "installer/cli/values.h"

static void show_news(void *context)
{
    diagnostics_show_new(context);
}

Status run_run(Cli *cli)
{
    RunOptions options = {.show_news = show_news, .context = cli};
    Strings command = {0};
    TRY(operand_app(cli, &options.app));
    for (size_t i = 1; i < cli->operands.count; i++)
        TRY(VEC_PUSH(&cli->arena, &command, cli->operands.items[i]));
    if (command.count)
        TRY(VEC_PUSH(&cli->arena, &command, NULL));
    options.command = command.items;
    TRY(run_app(&cli->host, &options, &cli->exit_status, cli->diags));
    cli->bare = true;
    return STATUS_OK;
}
