/* `decapp import`: reads rules from the stack's dump files. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/rules/rules.h"
#include "installer/cli/confirm.h"
#include "installer/cli/values.h"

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
    PRINT_IF_TEXT(cli, "%s %zu rule%s from %zu file%s, and %s %zu that the registry knows.",
                  options.dry_run ? "Would import" : "Imported", count, plural(count), dumped.files,
                  plural(dumped.files), options.dry_run ? "skip" : "skipped", dumped.rules - count);
    return status;
}
