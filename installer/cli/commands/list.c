#include "installer/cli/commands/list.h"

#include "acl/support/utf8.h"
#include "installer/actions/listing.h"
#include "installer/cli/render/records.h"
#include "installer/cli/values.h"

/* The width for "%-*s", which counts bytes. */
static int padded(const char *text, size_t characters)
{
    return (int)(characters + strlen(text) - utf8_count(str_of(text)));
}

Status run_list(Cli *cli)
{
    Generations apps = {0};
    TRY(list_apps(&cli->host, &cli->arena, &apps, cli->diags));
    size_t names = strlen("NAME"), versions = strlen("VERSION");
    VEC_EACH (app, &apps) {
        names = LARGER(names, utf8_count(str_of(app->name)));
        versions = LARGER(versions, utf8_count(str_of(app->version)));
    }
    if (apps.count)
        TELL(cli, "%-*s  %-*s  ID", (int)names, "NAME", (int)versions, "VERSION");
    else
        TELL(cli, "No apps are installed in %s.", cli->host.root);

    json_open_list(&cli->json, "apps");
    VEC_EACH (app, &apps) {
        TELL(cli, "%-*s  %-*s  %s", padded(app->name, names), app->name,
             padded(app->version, versions), app->version, id_text(&app->app).text);
        json_open(&cli->json, NULL);
        json_app_members(&cli->json, app);
        json_close(&cli->json);
    }
    json_close(&cli->json);
    return STATUS_OK;
}
