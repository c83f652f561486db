#include "installer/cli/confirm.h"

#include "installer/actions/query/query.h"
#include "installer/change/digests.h"
#include "installer/cli/terminal.h"

static Status show_before_asking(Cli *cli, const Plan *plan)
{
    SCOPED(Buf) text = {0};
    plan_to_text(&text, &cli->names, plan);
    print_new_diagnostics(cli);
    print_stderr(cli, &text);
    NEED(!cli->out_of_memory); /* nobody can agree to a plan with lines missing */
    return STATUS_OK;
}

static Status prompt(void *context, const Plan *plan, Answer *answer)
{
    TRY(show_before_asking(context, plan));
    const char *question =
        plan->ruling.asked_requests
            ? "Allow this? y = yes; d = go on, and decide on the requests later; n = stop [y/d/N] "
            : "Allow this? y = yes; n = stop, and keep the installed version [y/N] ";
    return terminal_ask(question, answer);
}

/* This is no matter of consent, so a script is not asked. It guards against a slip at the keyboard.
 */
static Status confirm_purge(Cli *cli, Request *request, const Plan *plan)
{
    uint64_t bytes[PERSISTENT_COUNT];
    Answer answer;
    TRY(measure_data_and_logs(&cli->host, &request->app, bytes));
    TRY(show_before_asking(cli, plan));
    TRY(terminal_ask(fixed_text("Delete %s of data and %s of logs for good? [y/N] ",
                                size_text(bytes[PERSISTENT_DATA]).text,
                                size_text(bytes[PERSISTENT_LOG]).text)
                         .text,
                     &answer));
    request->review = PLAN_SEEN;
    return answer == ANSWER_YES ? STATUS_OK : consent_refused(cli->diags);
}

/* In JSON, the plan is not shown beforehand: the result says what was done. */
static Status show_or_ask(Cli *cli, Arena *arena, Request *request, Plan *plan)
{
    TRY(names_load_for_plan(&cli->names, &cli->host, plan, cli->diags));
    bool can_ask = !request->options.dry_run && terminal_can_ask();
    if (can_ask && plan->purges && !request->options.yes)
        return confirm_purge(cli, request, plan);
    if (can_ask && plan_changes_app(plan) && plan->needs_consent)
        return transaction_ask(&cli->host, arena, request, plan, (ConsentPrompt){prompt, cli},
                               cli->diags);
    if (cli->format != OUTPUT_TEXT)
        return STATUS_OK;
    SCOPED(Buf) text = {0};
    plan_to_text(&text, &cli->names, plan);
    print_new_diagnostics(cli);
    print_text(cli, &text);
    fflush(stdout);
    request->review = text.size || plan_changes_app(plan) ? PLAN_SEEN : PLAN_UNSEEN;
    return STATUS_OK;
}

static Status ask_and_run(Cli *cli, Arena *arena, Request *request, Plan plan, Outcome *outcome)
{
    for (;;) {
        Status answered = show_or_ask(cli, arena, request, &plan);
        *outcome = (Outcome){.plan = plan};
        TRY(answered);
        TRY(transaction_run(&cli->host, arena, request, &plan, outcome, cli->diags));
        if (!outcome->is_outdated)
            return STATUS_OK;
        print_line(cli,
                   "Another command has changed the host meanwhile, so the plan is made again.");
        print_blank(cli);
        TRY(transaction_replan(&cli->host, arena, request, &plan, cli->diags));
    }
}

/* In text, the digest is given only with a printed plan that still waits for consent. */
static bool shows_digest(const Cli *cli, const Request *request, const Outcome *outcome)
{
    return cli->format == OUTPUT_JSON ||
           (cli->command->options.has[OPTION_ACCEPT] && outcome->plan.needs_consent &&
            request->review == PLAN_SEEN && !diag_find(cli->diags, CODE_PLAN_OUTDATED));
}

Status run_with_consent(Cli *cli, Arena *arena, Request request, Plan plan, Outcome *outcome)
{
    Status status = ask_and_run(cli, arena, &request, plan, outcome);
    if (!outcome_is_reported(outcome, status) || !shows_digest(cli, &request, outcome))
        return status;
    /* A change that was made must not seem to have failed for want of its digest. */
    bool is_over = outcome->committed || status != STATUS_OK;
    Status found = plan_digest(&cli->host, &request, &outcome->plan, &outcome->digest,
                               is_over ? UNREPORTED : cli->diags);
    return is_over ? status : found;
}

Status report_outcome(Cli *cli, const Outcome *outcome, Status status)
{
    if (!outcome_is_reported(outcome, status))
        return status;

    SCOPED(Buf) text = {0};
    if (cli->format == OUTPUT_JSON)
        outcome_to_json(&cli->json, &cli->names, outcome);
    else
        outcome_to_text(&text, &cli->names, outcome);
    print_text(cli, &text);
    return status;
}

Status confirm_and_run(Cli *cli, Arena *arena, const Request *request, Outcome *outcome)
{
    Plan plan;
    TRY(transaction_plan(&cli->host, arena, request, &plan, cli->diags));
    return report_outcome(cli, outcome, run_with_consent(cli, arena, *request, plan, outcome));
}
