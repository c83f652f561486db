/* `decapp install`, `decapp rollback` and `decapp uninstall`. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/apps/apps.h"
#include "installer/actions/service/start.h"
#include "installer/cli/confirm.h"
#include "installer/cli/terminal.h"
#include "installer/cli/values.h"

/* On a terminal, offers to run install commands in a sandbox if they would otherwise be skipped
 * because nobody chose a mode. */
static Status offer_sandbox(Cli *cli, Plan *plan)
{
    const PlanOptions *options = &plan->options;
    if (options->scripts || options->yes || options->dry_run || !plan->next.scripts_skipped ||
        !terminal_can_ask())
        return STATUS_OK;
    SCOPED(Buf) text = {0};
    line_printf(&text, "%s has these install commands:", quoted(plan->next.name).text);
    VEC_EACH (command, &plan->build.service.install)
        line_printf(&text, "  %s", command->line);
    print_stderr(cli, &text);
    Answer answer;
    TRY(terminal_ask("Run them in a sandbox? y = yes; n = skip them [y/N] ", &answer));
    plan->options.scripts = answer == ANSWER_YES ? SCRIPTS_SANDBOX : SCRIPTS_SKIP;
    return plan_renew(plan, cli->diags);
}

static Status install_and_start(Cli *cli, Plan *plan)
{
    FixedText unit = {""};
    TRY(service_check_can_start(&cli->host, &plan->next, OWN_PROGRAM, cli->diags));
    Status status = commit_with_consent(cli, plan), started = status;
    /* A sync that failed is no reason to leave the service down. */
    bool is_installed = (status == STATUS_OK || plan->committed) && !status_is_fatal(status);
    if (is_installed && (plan->trial == TRIAL_NONE || plan->trial == TRIAL_PASSED))
        started = service_start(&cli->host, &plan->next.app, OWN_PROGRAM, &plan->trial, plan->undo,
                                &unit, cli->diags);
    status = report_outcome(cli, plan, status_worse(status, started));
    if (started == STATUS_OK)
        print_started(cli, unit.text);
    return status;
}

Status cmd_install(Cli *cli)
{
    PackageOptions package;
    PlanOptions options;
    SCOPED(Plan) plan = {0};
    TRY(values_for_package(cli, &package));
    TRY(values_for_plan(cli, &options));
    TRY(plan_install(&plan, &cli->host, cli->operands.items[0], &package, options, cli->diags));
    TRY(offer_sandbox(cli, &plan));
    bool starts = options.starts && !options.dry_run && generation_has_service(&plan.next);
    return starts ? install_and_start(cli, &plan) : confirm_and_commit(cli, &plan);
}

static Status change_installed(Cli *cli, PlanMaker *make)
{
    Id app;
    PlanOptions options;
    SCOPED(Plan) plan = {0};
    TRY(operand_app(cli, &app));
    TRY(values_for_plan(cli, &options));
    TRY(make(&plan, &cli->host, &app, options, cli->diags));
    return confirm_and_commit(cli, &plan);
}

Status cmd_rollback(Cli *cli)
{
    return change_installed(cli, plan_rollback);
}

Status cmd_uninstall(Cli *cli)
{
    return change_installed(cli, plan_uninstall);
}
