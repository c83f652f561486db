/* `decapp list`: the installed apps. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/query/query.h"
#include "installer/render/table.h"
#include "installer/service/running.h"

Status cmd_list(Cli *cli)
{
    Generations apps = {0};
    Table table = {0};
    TRY(list_apps(&cli->host, &cli->arena, &apps, cli->diags));
    TRY(TABLE_ROW(&cli->arena, &table, "NAME", "VERSION", "ID", "RUNNING", "SIGNED BY"));
    json_open_list(&cli->json, "apps");
    VEC_EACH (app, &apps) {
        bool running = service_is_running(&cli->host, &app->app);
        TRY(TABLE_ROW(&cli->arena, &table, app->name, app->version, id_text(&app->app).text,
                      running ? "yes" : "no",
                      id_is_set(&app->signer) ? id_text(&app->signer).text : "nobody"));
        json_open(&cli->json, NULL);
        json_app_members(&cli->json, app);
        json_boolean(&cli->json, "running", running);
        json_close(&cli->json);
    }
    json_close(&cli->json);
    SCOPED(Buf) text = {0};
    if (!apps.count)
        PRINT_IF_TEXT(cli, "No apps are installed in %s.", cli->host.root);
    else if (cli->format == OUTPUT_TEXT)
        table_to_text(&text, &table);
    print_text(cli, &text);
    return STATUS_OK;
}
