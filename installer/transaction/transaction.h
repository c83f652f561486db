/* Carries a change out. Whoever wants one, be it a command, the library or a service's supervisor,
 * takes the same steps:
 *
 *   1. Make a Request (change/request.h), which says what is asked for.
 *   2. Get its Plan (change/plan.h) from transaction_plan. Show that to a person if there is one,
 *      and ask them if it needs consent.
 *   3. Hand both to transaction_run, which says in an Outcome what happened.
 *
 * transaction.c has the order of the steps within that, and is the place to start reading. */
#pragma once

#include "installer/change/planner.h"
#include "installer/store/staging.h"
#include "installer/transaction/data.h"

/* What became of the service of a generation that was to be started. */
typedef enum {
    TRIAL_NONE, /* it was not watched */
    TRIAL_PASSED,
    TRIAL_FAILED,
    TRIAL_UNDONE, /* it failed, and the upgrade was undone */
} TrialResult;

/* What did happen. It is filled in as the transaction goes on, and holds after a failure too. */
typedef struct {
    Plan plan;     /* the last one that was made, and so the one that any commit has recorded */
    Digest digest; /* of that plan (change/digests.h), if the front end has set it to be shown */
    bool is_dry_run;
    /* The plan that was only seen, and not agreed to, no longer holds. Nothing was changed, and no
     * error was reported: the caller makes a new plan, shows that, and tries again. */
    bool is_outdated;
    bool ran_commands; /* install commands were started, so the data may have changed */
    bool committed;
    TrialResult trial;
    Plan undo; /* for TRIAL_UNDONE */
    DataReturn data;
} Outcome;

/* Whether it was committed, changed something, and was not undone after its trial. */
static inline bool outcome_has_changed(const Outcome *outcome)
{
    return outcome->committed && outcome->trial != TRIAL_UNDONE &&
           plan_changes_anything(&outcome->plan);
}

/* Makes the request's plan in `arena`. It writes nothing, except that it first finishes any
 * interrupted change, unless this is a dry run. In strict mode, any other warning so far fails it.
 * If the request accepts the digest of another plan, it fails with `plan-outdated`. */
Status transaction_plan(Host *host, Arena *arena, const Request *request, Plan *plan,
                        Diagnostics *diags);

/* The same without those two steps, for a request that has had a plan before. */
Status transaction_replan(Host *host, Arena *arena, const Request *request, Plan *plan,
                          Diagnostics *diags);

typedef enum { ANSWER_NO, ANSWER_YES, ANSWER_DEFER } Answer;

typedef struct {
    Status (*ask)(void *context, const Plan *plan, Answer *answer);
    void *context;
} ConsentPrompt;

/* Asks if the plan needs consent, and leaves the request and the plan that the answer comes to.
 * Deferring gives a new plan, whose wider grants may need another answer. Fails with
 * `consent-needed` after a refusal. */
Status transaction_ask(Host *host, Arena *arena, Request *request, Plan *plan, ConsentPrompt prompt,
                       Diagnostics *diags);

/* Fails with `consent-needed`, because the answer was no. */
Status consent_refused(Diagnostics *diags);

/* Makes the whole change or none of it, syncs the stack, and moves a running service to the new
 * generation. Fails with `consent-needed` if the plan needs consent that was not given, and with
 * `plan-outdated` if it has come to do more than was shown. The outcome lives in `arena`.
 *
 * A dry run does nothing. But in a rehearsal it is recorded, for the sake of the plans that follow.
 */
Status transaction_run(Host *host, Arena *arena, const Request *request, const Plan *plan,
                       Outcome *outcome, Diagnostics *diags);

/* The state of one transaction. Its steps are handed this. */
typedef struct {
    Host *host;
    Arena *arena;
    Outcome *outcome;
    Diagnostics *diags;
    Pin *pin; /* with the app's lock, once that is taken */
    const Request *request;
    const Plan *shown; /* that the change is held to; or NULL */
} Transaction;

/* These three are single steps, for those who need no more. Each caller sets the first four
 * members, and then `request` or `pin`. */

/* For `decapp sync`: imports the stack's dumps as the request says, and sends nothing. */
Status transaction_import(Transaction *t);

/* For `decapp start`, which holds the app's lock in `pin`: has the supervisor start the current
 * generation, and watches it for the trial time. If it fails, this undoes its upgrade, if that is
 * on trial, and fails with `start-failed`. */
Status transaction_try_service(Transaction *t);

/* For a supervisor, which holds the same: ends the generation's trial, if it is on one, as
 * `outcome->trial` says. Then deletes what is no longer needed. */
Status transaction_end_trial(Transaction *t, int64_t generation);

/* The rest are for the files of this folder. */

/* planning.c */

/* Gives the request that imports the stack's dumps before this plan. Its `dumps` is NULL if there
 * is no such import. */
Status import_before(const Host *host, Arena *arena, const Plan *plan, Request *import);

/* Unless the transaction's plan is still as the registry has it, makes it again: wholly, or only
 * its edits of rules. It then checks that it may be carried out. */
Status plan_again(Transaction *t);
Status plan_edits_again(Transaction *t);

/* Fails with `consent-needed` if the plan needs consent that the request does not have. */
Status check_consent(Transaction *t);

/* stage.c */

/* Fills a new generation's folder, and makes it durable. If it runs install commands, it saves the
 * data before them. The caller releases `staging`. */
Status stage_files(Transaction *t, Staging *staging, Prepared *prepared);

/* install_commands.c */

/* Runs the plan's install commands in the folder `service`, and appends their output to files in
 * the app's log folder. No process that they start outlives them. Fails with `script-failed`. */
Status install_commands_run(const Transaction *t, const char *service);

/* trial.c */

/* Sets for how long the new generation is to be on trial, which is 0 if it is not. */
Status trial_choose_seconds(Transaction *t, uint64_t *seconds);

/* Starts the app's current generation, watches it for the trial time, and sets `outcome->trial`
 * unless it was never started. Unless it passed, `why` says what happened. */
Status trial_watch(Transaction *t, const AppRecord *app, Buf *why);

/* Ends the trial of the current generation, which stays. */
Status trial_accept(Transaction *t, const AppRecord *app);

/* Warns of each rule that the outcome's undo could not bring back. */
void trial_warn_of_pending_rules(const Transaction *t);

/* Fails with `start-failed`. */
Status trial_report_failure(const Transaction *t, const Generation *failed, const Buf *why);

/* After an error was reported: starts the old version again, and watches it for the trial time. It
 * adds to that error whether it runs, and if not, a warning says why. */
Status trial_resume_service(Transaction *t);
