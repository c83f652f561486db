/* `decapp import`: reads rules from the stack's dump files. */
#include "installer/cli/commands/commands.h"

#include "installer/cli/confirm.h"
#include "installer/cli/values.h"
#include "installer/sync/import.h"

Status cmd_import(Cli *cli)
{
    Request request = {ACTION_IMPORT, .dumps = cli->operands.items[0], .import_mode = IMPORT_NAMED};
    Outcome outcome = {0};
    TRY(values_for_request(cli, &request.options));
    Status status = confirm_and_run(cli, &cli->arena, &request, &outcome);
    if (!outcome_is_reported(&outcome, status))
        return status;

    ImportCounts counts = import_counts(&outcome.plan);
    size_t skipped = counts.rules - counts.imported;
    bool dry_run = request.options.dry_run;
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
