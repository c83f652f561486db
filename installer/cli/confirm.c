#include "installer/cli/confirm.h"

#include "installer/change/consent.h"
#include "installer/cli/terminal.h"
#include "installer/sync/sync.h"

static Status prompt(void *context, const Plan *plan, Answer *answer)
{
    Cli *cli = context;
    SCOPED(Buf) text = {0};
    plan_to_text(&text, &cli->names, plan);
    print_new_diagnostics(cli);
    print_stderr(cli, &text);
    NEED(!cli->out_of_memory); /* nobody can agree to a plan with lines missing */

    const char *question =
        plan->ruling.asked_requests
            ? "Allow this? y = yes; d = go on, and decide on the requests later; n = stop [y/d/N] "
            : "Allow this? y = yes; n = stop, and keep the installed version [y/N] ";
    return terminal_ask(question, answer);
}

Status commit_with_consent(Cli *cli, Plan *plan)
{
    TRY(names_load_for_plan(&cli->names, plan, cli->diags));
    if (plan_changes_app(plan) && !plan->options.dry_run && plan_needs_consent(plan) &&
        terminal_can_ask()) {
        TRY(plan_ask_consent(plan, (ConsentPrompt){prompt, cli}, cli->diags));
    } else if (cli->format == OUTPUT_TEXT) {
        SCOPED(Buf) text = {0};
        plan_to_text(&text, &cli->names, plan);
        print_new_diagnostics(cli);
        print_text(cli, &text);
        fflush(stdout);
    }
    return plan_commit(plan, cli->diags);
}

Status report_outcome(Cli *cli, const Plan *plan, Status status)
{
    if (!plan_is_reported(plan, status))
        return status;

    SCOPED(Buf) text = {0};
    if (cli->format == OUTPUT_JSON)
        plan_to_json(&cli->json, &cli->names, plan);
    else
        plan_outcome_to_text(&text, &cli->names, plan);
    print_text(cli, &text);
    return status;
}

Status confirm_and_commit(Cli *cli, Plan *plan)
{
    return report_outcome(cli, plan, commit_with_consent(cli, plan));
}
