#include "installer/cli/commands/install.h"

#include "installer/cli/render/diagnostics.h"
#include "installer/cli/render/plan.h"
#include "installer/cli/render/words.h"
#include "installer/cli/terminal.h"
#include "installer/cli/values.h"

static Status prompt(void *context, const Plan *plan, Answer *answer)
{
    static const char *const ANSWERS[] = {"n", "y", "d", "no", "yes", "defer", ""};
    Cli *cli = context;
    diagnostics_show_new(cli);
    cli->lines = stderr;
    plan_say(cli, plan);
    cli->lines = stdout;
    NEED(!cli->out_of_memory); /* nobody can agree to a plan with lines missing */

    const char *question =
        plan->rules.asks
            ? "Allow this? y = yes; d = go on, and decide on the requests later; n = stop [y/d/N] "
            : "Allow this? y = yes; n = stop, and keep the installed version [y/N] ";
    SCOPED(Buf) line = {0};
    int choice = -1;
    while (choice < 0) {
        TRY(terminal_ask(question, &line));
        choice = str_find_name(str_trim(buf_str(&line)), ANSWERS, COUNT_OF(ANSWERS));
    }
    *answer = (Answer)(choice % (ANSWER_DEFER + 1));
    return STATUS_OK;
}

static Status show_and_apply(Cli *cli, Plan *plan)
{
    TRY(names_load(cli));
    TRY(names_add(cli, plan->next.name, &plan->next.app));
    if (!plan->options.dry_run && plan_needs_consent(plan) && terminal_can_ask()) {
        TRY(plan_agree(plan, (Asker){prompt, cli}, cli->diags));
    } else if (cli->style == STYLE_TEXT) {
        diagnostics_show_new(cli);
        plan_say(cli, plan);
        fflush(stdout);
    }
    return plan->options.dry_run ? STATUS_OK : plan_apply(plan, cli->diags);
}

static Status carry_out(Cli *cli, Plan *plan)
{
    Status status = show_and_apply(cli, plan);
    /* After any other failure, the plan may have been made anew only in part. */
    if (status != STATUS_OK && status != STATUS_CONSENT && !plan->committed)
        return status;
    (cli->style == STYLE_JSON ? plan_to_json : plan_say_outcome)(cli, plan);
    return status;
}

Status run_install(Cli *cli)
{
    PackageOptions package;
    PlanOptions options;
    SCOPED(Plan) plan = {0};
    TRY(values_for_package(cli, &package));
    TRY(values_for_plan(cli, &options));
    TRY(plan_install(&plan, &cli->host, cli->operands.items[0], &package, options, cli->diags));
    return carry_out(cli, &plan);
}

static Status change_installed(Cli *cli, PlanMaker *make)
{
    Id app;
    PlanOptions options;
    SCOPED(Plan) plan = {0};
    TRY(operand_app(cli, &app));
    TRY(values_for_plan(cli, &options));
    TRY(make(&plan, &cli->host, &app, options, cli->diags));
    return carry_out(cli, &plan);
}

Status run_rollback(Cli *cli)
{
    return change_installed(cli, plan_rollback);
}

Status run_uninstall(Cli *cli)
{
    return change_installed(cli, plan_uninstall);
}
