/* `decapp import`: reads rules from the stack's dump files. */
#include "installer/cli/commands/commands.h"

#include "installer/cli/confirm.h"
#include "installer/cli/values.h"
#include "installer/sync/import.h"

Status cmd_import(Cli *cli)
{
    SCOPED(Plan) plan = {0};
    TRY(import_init(&plan, &cli->host, cli->operands.items[0], IMPORT_NAMED));
    TRY(values_for_plan(cli, &plan.options));
    TRY(plan_make(&plan, cli->diags));
    Status status = confirm_and_commit(cli, &plan);
    if (!plan_is_reported(&plan, status))
        return status;

    ImportCounts counts = import_counts(&plan);
    size_t skipped = counts.rules - counts.imported;
    bool dry_run = plan.options.dry_run;
    json_number(&cli->json, "files", counts.files);
    json_number(&cli->json, "imported", counts.imported);
    json_number(&cli->json, "skipped", skipped);
    json_number(&cli->json, "withdrawn", counts.withdrawn);
    PRINT_IF_TEXT(
        cli, "%s %zu rule%s from %zu file%s, and %s %zu that the registry knows or is removing.",
        dry_run ? "Would import" : "Imported", counts.imported, plural(counts.imported),
        counts.files, plural(counts.files), dry_run ? "skip" : "skipped", skipped);
    return status;
}
