#include "installer/cli/commands/sync.h"

#include "installer/actions/sync.h"
#include "installer/cli/render/records.h"
#include "installer/cli/values.h"
#include "installer/stack/dump.h"

static void show_request(Cli *cli, const StackRequest *request)
{
    if (cli->style == STYLE_TEXT) {
        say_rule(cli, request->removes ? "  remove " : "  add    ", request->rule);
        return;
    }
    json_open(&cli->json, NULL);
    json_text(&cli->json, "action", request->removes ? "remove" : "add");
    json_id(&cli->json, "app", &request->rule->app);
    dump_write_item(&cli->json, "item", request->rule);
    json_close(&cli->json);
}

Status run_sync(Cli *cli)
{
    SyncOptions options = {cli_has(cli, OPTION_ALL), cli_has(cli, OPTION_DRY_RUN)};
    SyncReport report;
    Status status = stack_sync(&cli->host, &cli->arena, options, &report, cli->diags);
    size_t count = report.requests.count;
    json_number(&cli->json, "sent", report.sent);
    json_number(&cli->json, "waiting", count - report.sent);
    json_number(&cli->json, "waiting_revocations", report.revocations);
    TRY(status);

    if (options.dry_run) {
        TRY(names_load(cli));
        json_open_list(&cli->json, "requests");
        VEC_EACH (request, &report.requests)
            show_request(cli, request);
        json_close(&cli->json);
    }
    if (count)
        TELL(cli, "%s %zu change%s to the stack.", options.dry_run ? "Would send" : "Sent", count,
             plural(count));
    else
        TELL(cli, "The stack is up to date.");
    return STATUS_OK;
}
