#include "installer/cli/confirm.h"

#include "installer/change/consent.h"
#include "installer/cli/render/diagnostics.h"
#include "installer/cli/render/plan_json.h"
#include "installer/cli/render/plan_text.h"
#include "installer/cli/render/words.h"
#include "installer/cli/terminal.h"
#include "installer/sync/sync.h"

static Status prompt(void *context, const Plan *plan, Answer *answer)
{
    Cli *cli = context;
    diagnostics_show_new(cli);
    cli->stream = stderr;
    plan_say(cli, plan);
    cli->stream = stdout;
    NEED(!cli->out_of_memory); /* nobody can agree to a plan with lines missing */

    const char *question =
        plan->ruling.asked_requests
            ? "Allow this? y = yes; d = go on, and decide on the requests later; n = stop [y/d/N] "
            : "Allow this? y = yes; n = stop, and keep the installed version [y/N] ";
    return terminal_ask(question, answer);
}

static Status show_and_commit(Cli *cli, Plan *plan)
{
    TRY(names_load(cli));
    if (plan->next.name)
        TRY(names_add(cli, plan->next.name, &plan->next.app));
    if (plan_changes_app(plan) && !plan->options.dry_run && plan_needs_consent(plan) &&
        terminal_can_ask()) {
        TRY(plan_ask_consent(plan, (ConsentPrompt){prompt, cli}, cli->diags));
    } else if (cli->format == OUTPUT_TEXT) {
        diagnostics_show_new(cli);
        plan_say(cli, plan);
        fflush(stdout);
    }
    return plan_commit(plan, cli->diags);
}

Status confirm_and_commit(Cli *cli, Plan *plan)
{
    Status status = show_and_commit(cli, plan);
    if (plan_is_reported(plan, status))
        (cli->format == OUTPUT_JSON ? plan_to_json : plan_say_outcome)(cli, plan);
    return status;
}
