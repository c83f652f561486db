/* `decapp start` and `decapp stop`. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/service/service.h"
#include "installer/cli/values.h"

void print_started(Cli *cli, const char *unit)
{
    json_text(&cli->json, "unit", unit);
    PRINT_IF_TEXT(cli, "It starts at every boot. To read its output: journalctl --unit '%s'", unit);
}

Status cmd_start(Cli *cli)
{
    Id app;
    FixedText unit;
    TRY(operand_app(cli, &app));
    TRY(cli_load_names(cli));
    TRY(service_start(&cli->host, &cli->arena, &app, OWN_PROGRAM, &(Outcome){0}, &unit,
                      cli->diags));
    json_boolean(&cli->json, "running", true);
    PRINT_IF_TEXT(cli, "The service of %s is running.", app_label(&cli->names, &app).text);
    print_started(cli, unit.text);
    return STATUS_OK;
}

Status cmd_stop(Cli *cli)
{
    Id app;
    TRY(operand_app(cli, &app));
    TRY(cli_load_names(cli));
    TRY(service_stop(&cli->host, &app, cli->diags));
    json_boolean(&cli->json, "running", false);
    PRINT_IF_TEXT(cli, "The service of %s is stopped, and does not start at boot.",
                  app_label(&cli->names, &app).text);
    return STATUS_OK;
}
