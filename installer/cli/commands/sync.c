/* `decapp sync`: makes the stack match the registry. */
#include "installer/cli/commands/commands.h"

#include "installer/stack/dump.h"

static void show_request(Cli *cli, const StackRequest *request)
{
    if (cli->format == OUTPUT_TEXT) {
        print_rule(cli, request->removes ? "  remove " : "  add    ", request->rule);
        return;
    }
    json_open(&cli->json, NULL);
    json_text(&cli->json, "action", request->removes ? "remove" : "add");
    json_id(&cli->json, "app", &request->rule->app);
    dump_write_item(&cli->json, "item", request->rule);
    json_close(&cli->json);
}

static void show_clear(Cli *cli, const Clear *clear)
{
    PRINT_IF_TEXT(cli, "  clear  every %s rule of %s", TOPIC_NAMES[clear->topic],
                  app_label(&cli->names, &clear->app).text);
    json_open(&cli->json, NULL);
    json_id(&cli->json, "app", &clear->app);
    json_text(&cli->json, "topic", TOPIC_NAMES[clear->topic]);
    json_close(&cli->json);
}

static void show_waiting(Cli *cli, const SyncReport *report)
{
    json_open_list(&cli->json, "clears");
    VEC_EACH (clear, &report->rules.clears)
        show_clear(cli, clear);
    json_close(&cli->json);
    json_open_list(&cli->json, "requests");
    VEC_EACH (request, &report->rules.requests)
        show_request(cli, request);
    json_close(&cli->json);
    VEC_EACH (app, &report->apps)
        PRINT_IF_TEXT(cli, "  update the web part or the address of %s",
                      app_label(&cli->names, app).text);
}

static Status show_import(Cli *cli, const Plan *import)
{
    SCOPED(Buf) text = {0};
    TRY(cli_load_names(cli));
    if (cli->format == OUTPUT_JSON)
        outcome_effects_to_json(&cli->json, &cli->names, &(Outcome){.plan = *import});
    else
        import_effects_to_text(&text, &cli->names, &import->ruling);
    if (text.size)
        buf_add_char(&text, '\n');
    print_text(cli, &text);
    return STATUS_OK;
}

Status cmd_sync(Cli *cli)
{
    SyncOptions options = {cli_has(cli, OPTION_ALL), cli_has(cli, OPTION_DRY_RUN)};
    SyncReport report;
    Plan import;
    Status status = sync_root(&cli->host, &cli->arena, options, &import, &report, cli->diags);
    if (!status_is_fatal(status))
        TRY(show_import(cli, &import));
    json_number(&cli->json, "sent", report.sent);
    json_number(&cli->json, "waiting", sync_waiting(&report));
    json_number(&cli->json, "waiting_revocations", report.revocations);
    json_number(&cli->json, "apps_updated", report.apps_done);
    json_number(&cli->json, "apps_waiting", report.apps.count);
    TRY(status);

    size_t count = report.sent + report.apps_done + sync_waiting(&report) + report.apps.count;
    if (options.dry_run)
        show_waiting(cli, &report);
    if (count)
        PRINT_IF_TEXT(cli, "%s %zu change%s to the stack.", options.dry_run ? "Would send" : "Sent",
                      count, plural(count));
    else
        PRINT_IF_TEXT(cli, "The stack is up to date.");
    return STATUS_OK;
}
