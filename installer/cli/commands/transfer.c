#include "installer/cli/commands/transfer.h"

#include "installer/actions/rules/export.h"
#include "installer/actions/rules/import.h"
#include "installer/cli/confirm.h"
#include "installer/cli/values.h"

Status cmd_export(Cli *cli)
{
    const char *folder = cli->values[OPTION_DIR];
    if (!folder == !cli->operands.count)
        return FAIL(cli->diags, CODE_USAGE, NOWHERE, "`export` needs either APP or --dir DIR");
    if (folder) {
        size_t files;
        TRY(export_all(&cli->host, folder, &files, cli->diags));
        json_number(&cli->json, "files", files);
        TELL(cli, "Wrote %zu file%s to %s.", files, plural(files), folder);
        return STATUS_OK;
    }
    Id app;
    SCOPED(Json) dump = {0};
    TRY(operand_app(cli, &app));
    TRY(export_app(&cli->host, &app, &dump, cli->diags));
    cli->has_own_output = true;
    say_raw(cli, &dump.text);
    return STATUS_OK;
}

Status cmd_import(Cli *cli)
{
    DumpCounts dumped = {0};
    PlanOptions options;
    SCOPED(Plan) plan = {0};
    TRY(values_for_plan(cli, &options));
    TRY(plan_import(&plan, &cli->host, cli->operands.items[0], options, &dumped, cli->diags));
    Status status = confirm_and_commit(cli, &plan);
    if (!plan_is_reported(&plan, status))
        return status;

    size_t count = 0;
    VEC_EACH (step, &plan.ruling.steps)
        count += step->proposed;
    json_number(&cli->json, "files", dumped.files);
    json_number(&cli->json, "imported", count);
    json_number(&cli->json, "skipped", dumped.rules - count);
    TELL(cli, "%s %zu rule%s from %zu file%s, and %s %zu that the registry knows.",
         options.dry_run ? "Would import" : "Imported", count, plural(count), dumped.files,
         plural(dumped.files), options.dry_run ? "skip" : "skipped", dumped.rules - count);
    return status;
}
