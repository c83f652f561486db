#include "installer/cli/commands/install.h"

#include "installer/actions/install.h"
#include "installer/actions/rollback.h"
#include "installer/actions/uninstall.h"
#include "installer/cli/perform.h"
#include "installer/cli/values.h"

Status run_install(Cli *cli)
{
    PackageOptions package;
    PlanOptions options;
    SCOPED(Plan) plan = {0};
    TRY(values_for_package(cli, &package));
    TRY(values_for_plan(cli, &options));
    TRY(plan_install(&plan, &cli->host, cli->operands.items[0], &package, options, cli->diags));
    return perform(cli, &plan);
}

static Status change_installed(Cli *cli, PlanMaker *make)
{
    Id app;
    PlanOptions options;
    SCOPED(Plan) plan = {0};
    TRY(operand_app(cli, &app));
    TRY(values_for_plan(cli, &options));
    TRY(make(&plan, &cli->host, &app, options, cli->diags));
    return perform(cli, &plan);
}

Status run_rollback(Cli *cli)
{
    return change_installed(cli, plan_rollback);
}

Status run_uninstall(Cli *cli)
{
    return change_installed(cli, plan_uninstall);
}
