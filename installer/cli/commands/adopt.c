/* `decapp adopt`: takes over the apps that CYFS's app-manager installed, one after another. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/apps/apps.h"
#include "installer/actions/query/query.h"
#include "installer/cli/confirm.h"
#include "installer/cli/values.h"
#include "installer/stack/app_manager_dirs.h"

static Status adopt_one(Cli *cli, const Id *app, PackageOptions package, RequestOptions options)
{
    SCOPED(Arena) arena = {0}; /* each app's plan has a copy of all rules */
    SCOPED(OpenPackage) open = {0};
    Request request = {ACTION_ADOPT, *app, .options = options};
    Outcome outcome = {0};
    json_id(&cli->json, "id", app);
    TRY(request_adoption(&request, &cli->host, &arena, &open, package, cli->diags));
    Status status = confirm_and_run(cli, &arena, &request, &outcome);
    cli->names.apps.count = 0; /* one name is borrowed from the plan */
    if (options.dry_run || (status != STATUS_OK && !outcome.committed))
        return status;
    FilePath backup = app_manager_dirs_backup_path(cli->host.root, app);
    json_text(&cli->json, "moved_to", file_exists(backup.text) ? backup.text : NULL);
    if (file_exists(backup.text))
        PRINT_IF_TEXT(cli, "The folders that app-manager made are now in %s.", backup.text);
    return status;
}

static Status read_apps(Cli *cli, Ids *apps)
{
    VEC_EACH (operand, &cli->operands) {
        Id app;
        TRY(find_app(&cli->host, word_of(*operand), &app, cli->diags));
        TRY(VEC_PUSH(&cli->arena, apps, app));
    }
    if (cli_has(cli, OPTION_APP_NAME) && apps->count != 1)
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "--app-name names one app" HELP "give only that app's id");
    return STATUS_OK;
}

Status cmd_adopt(Cli *cli)
{
    PackageOptions package;
    RequestOptions options;
    Ids apps = {0};
    TRY(values_for_package(cli, &package));
    TRY(values_for_request(cli, &options));
    TRY(read_apps(cli, &apps));
    TRY(adopt_prepare(&cli->host, &cli->arena, &apps, options.dry_run, cli->diags));
    Status worst = diag_verdict(cli->diags, 0);
    SCOPED(Rehearsal) rehearsal = {0};
    if (options.dry_run && apps.count > 1) /* each app's plan depends on the ones before it */
        TRY(rehearsal_begin(&rehearsal, &cli->host, cli->diags));
    if (!apps.count && worst == STATUS_OK)
        PRINT_IF_TEXT(cli, "app-manager has no apps in %s that are still to be taken over.",
                      cli->host.root);
    json_open_list(&cli->json, "apps");
    for (size_t i = 0; i < apps.count && !status_is_fatal(worst); i++) {
        json_open(&cli->json, NULL);
        Status status = adopt_one(cli, &apps.items[i], package, options);
        json_close(&cli->json);
        worst = status_worse(worst, status);
    }
    json_close(&cli->json);
    return worst;
}
