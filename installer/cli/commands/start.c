/* `decapp start`, `decapp restart` and `decapp stop`. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/service/service.h"
#include "installer/cli/values.h"
#include "installer/service/setup.h"

Status print_started(Cli *cli, const Id *app)
{
    AppRecord record;
    ServiceSetup setup;
    SCOPED(Buf) name = {0};
    TRY(host_read_installed(&cli->host, &cli->arena, app, &record, cli->diags));
    TRY(service_find_setup(&cli->arena, &cli->host, &record.current, false, &setup));
    json_text(&cli->json, "unit", setup.unit);
    json_text(&cli->json, "config", setup.options.config);
    json_optional(&cli->json, "pid", setup.pid, (uint64_t)setup.pid);
    if (setup.options.config && !cli->host.config_file)
        PRINT_IF_TEXT(cli, "It keeps the configuration that it was started with, %s.",
                      setup.options.config);
    command_add_quoted(
        &name, str_of(*record.current.name == '-' ? id_text(app).text : record.current.name));
    PRINT_IF_TEXT(cli, "%sTo read its output: decapp logs%s%s",
                  unit_starts_at_boot(str_of(setup.unit).data) ? "It starts at every boot. " : "",
                  buf_str(&name).data, cli->names.host_options);
    return buf_status(&name);
}

Status print_running(Cli *cli, const Id *app)
{
    json_boolean(&cli->json, "running", true);
    PRINT_IF_TEXT(cli, "The service of %s is running.", app_label(&cli->names, app).text);
    return print_started(cli, app);
}

static Status start_app(Cli *cli, const Id *app)
{
    TRY(service_start(&cli->host, &cli->arena, app, OWN_PROGRAM, &(Outcome){0}, cli->diags));
    return print_running(cli, app);
}

/* One that fails does not keep the others from starting. */
static Status start_enabled(Cli *cli)
{
    Ids apps = {0};
    Status worst = STATUS_OK;
    TRY(host_check_root(&cli->host, cli->diags));
    TRY(service_list_enabled(&cli->host, &cli->arena, &apps, cli->diags));
    json_open_list(&cli->json, "apps");
    for (size_t i = 0; i < apps.count && !status_is_fatal(worst); i++) {
        json_open(&cli->json, NULL);
        json_id(&cli->json, "id", &apps.items[i]);
        Status status = start_app(cli, &apps.items[i]);
        if (status != STATUS_OK)
            json_boolean(&cli->json, "running", false);
        json_close(&cli->json);
        worst = status_worse(worst, status);
    }
    json_close(&cli->json);
    if (!apps.count)
        PRINT_IF_TEXT(cli, "No app in %s was started and not stopped.", cli->host.root);
    return worst;
}

Status cmd_start(Cli *cli)
{
    Id app;
    if (cli_has(cli, OPTION_ENABLED) == (cli->operands.count > 0))
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "`start` needs either an app or --enabled" HELP "see `decapp start --help`");
    TRY(cli_load_names(cli));
    if (!cli->operands.count)
        return start_enabled(cli);
    TRY(operand_app(cli, &app));
    return start_app(cli, &app);
}

Status cmd_restart(Cli *cli)
{
    Id app;
    TRY(operand_app(cli, &app));
    TRY(cli_load_names(cli));
    TRY(service_restart(&cli->host, &cli->arena, &app, OWN_PROGRAM, cli->diags));
    return print_running(cli, &app);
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
