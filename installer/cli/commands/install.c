/* `decapp install`, `decapp rollback` and `decapp uninstall`. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/apps/apps.h"
#include "installer/actions/query/query.h"
#include "installer/actions/service/service.h"
#include "installer/cli/confirm.h"
#include "installer/cli/terminal.h"
#include "installer/cli/values.h"

/* On a terminal, offers to run install commands in a sandbox if they would otherwise be skipped
 * because nobody chose a mode. */
static Status offer_sandbox(Cli *cli, Request *request, Plan *plan)
{
    RequestOptions *options = &request->options;
    if (options->scripts || options->yes || options->accept || options->dry_run ||
        !plan->next.scripts_skipped || !terminal_can_ask())
        return STATUS_OK;
    SCOPED(Buf) text = {0};
    line_printf(&text, "%s has these install commands:", quoted(plan->next.name).text);
    VEC_EACH (command, &plan->commands)
        line_printf(&text, "  %s", command->line);
    print_stderr(cli, &text);
    Answer answer;
    TRY(terminal_ask("Run them in a sandbox? y = yes; n = skip them [y/N] ", &answer));
    options->scripts = answer == ANSWER_YES ? SCRIPTS_SANDBOX : SCRIPTS_SKIP;
    return transaction_replan(&cli->host, &cli->arena, request, plan, cli->diags);
}

static Status install_and_start(Cli *cli, const Request *request, const Plan *plan)
{
    Outcome outcome;
    TRY(service_check_can_start(&cli->host, &plan->next, OWN_PROGRAM, cli->diags));
    Status status = run_with_consent(cli, &cli->arena, *request, *plan, &outcome), started = status;
    /* A sync that failed is no reason to leave the service down. */
    bool is_installed = (status == STATUS_OK || outcome.committed) && !status_is_fatal(status);
    if (is_installed && (outcome.trial == TRIAL_NONE || outcome.trial == TRIAL_PASSED))
        started = service_start(&cli->host, &cli->arena, &request->app, OWN_PROGRAM, &outcome,
                                cli->diags);
    status = report_outcome(cli, &outcome, status_worse(status, started));
    return started == STATUS_OK ? status_worse(status, print_started(cli, &request->app)) : status;
}

Status cmd_install(Cli *cli)
{
    PackageOptions package;
    SCOPED(OpenPackage) open = {0};
    Request request = {.action = ACTION_INSTALL};
    Plan plan;
    Outcome outcome;
    TRY(values_for_package(cli, &package));
    TRY(values_for_request(cli, &request.options));
    TRY(request_install(&request, &cli->host, &open, cli->operands.items[0], &package, cli->diags));
    TRY(transaction_plan(&cli->host, &cli->arena, &request, &plan, cli->diags));
    TRY(offer_sandbox(cli, &request, &plan));
    if (plan.starts && !request.options.dry_run && generation_has_service(&plan.next))
        return install_and_start(cli, &request, &plan);
    return report_outcome(cli, &outcome,
                          run_with_consent(cli, &cli->arena, request, plan, &outcome));
}

static Status change_installed(Cli *cli, Action action)
{
    Request request = {.action = action};
    TRY(values_for_request(cli, &request.options));
    TRY((request.options.purge ? find_app_or_leftover : find_app)(
        &cli->host, word_of(cli->operands.items[0]), &request.app, cli->diags));
    if (action == ACTION_ROLLBACK)
        TRY(request_rollback(&request, &cli->host, cli->diags));
    return confirm_and_run(cli, &cli->arena, &request, &(Outcome){0});
}

Status cmd_rollback(Cli *cli)
{
    return change_installed(cli, ACTION_ROLLBACK);
}

Status cmd_uninstall(Cli *cli)
{
    return change_installed(cli, ACTION_UNINSTALL);
}
