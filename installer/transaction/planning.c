/* Makes a request's plan: first to be shown, and again during the transaction. Also holds the plan
 * to the consent that it has. */
#include "installer/transaction/transaction.h"

#include <inttypes.h>

#include "installer/change/digests.h"
#include "installer/change/planners/planners.h"
#include "installer/change/record.h"
#include "installer/change/shown.h"
#include "installer/sync/import.h"
#include "installer/transaction/recover.h"

static const Planner *const PLANNERS[ACTION_COUNT] = {
    [ACTION_INSTALL] = &INSTALL_PLANNER,
    [ACTION_ADOPT] = &ADOPT_PLANNER,
    [ACTION_ROLLBACK] = &ROLLBACK_PLANNER,
    [ACTION_UNDO] = &UNDO_PLANNER,
    [ACTION_UNINSTALL] = &UNINSTALL_PLANNER,
    [ACTION_APPROVE] = &APPROVE_OR_REVOKE_PLANNER,
    [ACTION_REVOKE] = &APPROVE_OR_REVOKE_PLANNER,
    [ACTION_ACCESS_ADD] = &RUNTIME_ADD_PLANNER,
    [ACTION_ACCESS_REMOVE] = &RUNTIME_REMOVE_PLANNER,
    [ACTION_ACCESS_CLEAR] = &RUNTIME_CLEAR_PLANNER,
    [ACTION_IMPORT] = &IMPORT_PLANNER,
};

static Status make(Host *host, Arena *arena, const Request *request, Plan *plan, Diagnostics *diags)
{
    return plan_make(PLANNERS[request->action],
                     (Draft){host, arena, request, plan, .diags = diags});
}

/* These actions decide what becomes of rules that an app has put on the stack, so they must know of
 * them all. On a first adoption the registry knows none, so they are not worth a warning each. */
Status import_before(const Host *host, Arena *arena, const Plan *plan, Request *import)
{
    *import = (Request){.action = ACTION_IMPORT};
    if (plan->action == ACTION_UNINSTALL || plan->action == ACTION_REPLACE)
        *import = import_request(host, IMPORT_DRIFT);
    if (plan->action != ACTION_ADOPT)
        return STATUS_OK;
    FilePath usual = file_path("%s/etc/meta/global-state", host->root);
    *import = import_request(host, IMPORT_QUIETLY);
    if (!import->dumps && file_exists(usual.text))
        NEED(import->dumps = arena_copy(arena, str_of(usual.text)));
    return STATUS_OK;
}

/* Nothing may be written yet, so this records the import in a copy of the registry. */
static Status make_after_import(Host *host, Arena *arena, const Request *request,
                                const Plan *import, Plan *plan, Diagnostics *diags)
{
    SCOPED(Rehearsal) rehearsal = {0};
    TRY(rehearsal_begin(&rehearsal, host, diags));
    SCOPED(SqlTransaction) writing = {0};
    TRY(host_write(host, &writing, diags));
    TRY(plan_record(host, import, &(Prepared){0}, diags));
    TRY(make(host, arena, request, plan, diags));
    plan->revision = NO_REVISION;
    return STATUS_OK;
}

/* If the plan needs an import first, this replaces it with one that allows for that. */
static Status allow_for_import(Host *host, Arena *arena, const Request *request, Plan *plan,
                               Diagnostics *diags)
{
    bool is_uninstall = plan->action == ACTION_UNINSTALL; /* which nothing may prevent */
    Request importing;
    Plan import;
    TRY(import_before(host, arena, plan, &importing));
    if (!importing.dumps)
        return STATUS_OK;
    Status status =
        make(host, arena, &importing, &import, is_uninstall ? AS_WARNINGS(diags) : diags);
    if (status != STATUS_OK)
        return is_uninstall ? status_if_fatal(status) : status;
    if (plan_count_edits(&import))
        TRY(make_after_import(host, arena, request, &import, plan, diags));
    import_warn_of_suspended(&importing, &import, diags);
    /* An uninstall does not wait for another process's sync just to find nothing again. */
    plan->imports_first = !is_uninstall || import.ruling.steps.count || import.observed.count;
    plan->imported = import.ruling;
    return STATUS_OK;
}

/* A digest that was accepted is consent to the plan that has it, and rules out any other. */
static Status check_accepted(Host *host, const Request *request, Plan *plan, Diagnostics *diags)
{
    const char *given = request->options.accept;
    Digest accepted, digest;
    if (!given)
        return STATUS_OK;
    if (!digest_parse(str_of(given), &accepted))
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "`%.*s` is not the digest of a plan" HELP
                    "give all its 64 hexadecimal digits" FOR_CLI "; --dry-run shows them",
                    STR_BRIEF(str_of(given)));
    TRY(plan_digest(host, request, plan, &digest, diags));
    if (!digest_equal(&digest, &accepted))
        return FAIL(
            diags, CODE_PLAN_OUTDATED, NOWHERE,
            "%s" HELP "nothing was changed; look at the new plan" FOR_CLI
            " with --dry-run, and give the same options both times",
            plan->action == ACTION_NONE
                ? "this package is installed already, so the plan is not the one that was accepted"
                : "the plan is not the one that was accepted: the package, the options or the host "
                  "have changed");
    plan->needs_consent = false;
    return STATUS_OK;
}

Status transaction_plan(Host *host, Arena *arena, const Request *request, Plan *plan,
                        Diagnostics *diags)
{
    size_t before = diags->warnings;
    if (!request->options.dry_run)
        TRY(recover_unfinished(host, diags));
    size_t of_recovery = diags->warnings - before;
    TRY(make(host, arena, request, plan, diags));
    if (request->options.strict)
        TRY(diag_refuse_warnings(diags, of_recovery));
    TRY(allow_for_import(host, arena, request, plan, diags));
    return check_accepted(host, request, plan, diags);
}

Status transaction_replan(Host *host, Arena *arena, const Request *request, Plan *plan,
                          Diagnostics *diags)
{
    TRY(make(host, arena, request, plan, diags));
    TRY(allow_for_import(host, arena, request, plan, diags));
    return check_accepted(host, request, plan, diags);
}

static Status refuse_revocation(const Ruling *ruling, Diagnostics *diags)
{
    const Widening *widening = ruling->widened.items;
    while (!widening->asks && widening + 1 < ruling->widened.items + ruling->widened.count)
        widening++;
    const Change *change = widening->change;
    return FAIL(diags, CODE_CONSENT, NOWHERE,
                "rule %" PRId64 " holds access back: without it, %s could %s `%.*s`" HELP
                "nothing was changed" FOR_CLI "; pass --yes to revoke it anyway",
                change->old_decider ? change->old_decider->id : 0,
                id_equal(&change->witness.from.app, &ID_ANONYMOUS)
                    ? "other apps"
                    : id_text(&change->witness.from.app).text,
                bits_in_words(change->witness.wanted), STR_ARG(change->witness.path));
}

static Status refuse_without_consent(const Plan *plan, Diagnostics *diags)
{
    if (plan->action == ACTION_REVOKE)
        return refuse_revocation(&plan->ruling, diags);
    if (plan->data.restored)
        return FAIL(diags, CODE_CONSENT, NOWHERE,
                    "this replaces the data of `%s` with an older copy, which needs consent" HELP
                    "nothing was changed" FOR_CLI "; if you agree to the plan, pass --yes",
                    plan->next.name);
    if (plan->ruling.asked_widenings)
        return FAIL(diags, CODE_CONSENT, NOWHERE,
                    "this version opens the paths of `%s` wider, which needs consent" HELP
                    "nothing was changed" FOR_CLI "; if you agree to the plan, pass --yes",
                    plan->next.name);
    return FAIL(diags, CODE_CONSENT, NOWHERE,
                "`%s` asks for access to other apps' paths, which needs consent" HELP
                "nothing was changed" FOR_CLI
                "; pass --yes to agree, or --defer to go on without that access",
                plan->next.name);
}

Status consent_refused(Diagnostics *diags)
{
    return FAIL(diags, CODE_CONSENT, NOWHERE,
                "consent was refused, so nothing was changed" HELP
                "if you change your mind, try again");
}

/* The new plan has other effects, since the requests are pending. All else must be as it was. */
static Status defer_requests(Host *host, Arena *arena, Request *request, Plan *plan,
                             Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Shown asked, deferred;
    TRY(shown_record(&asked, &scratch, plan));
    request->options.defer = true;
    TRY(transaction_replan(host, arena, request, plan, diags));
    TRY(shown_record(&deferred, &scratch, plan));
    asked.effects = deferred.effects;
    return shown_check(&asked, request, plan, diags);
}

Status transaction_ask(Host *host, Arena *arena, Request *request, Plan *plan, ConsentPrompt prompt,
                       Diagnostics *diags)
{
    while (plan->needs_consent) {
        Answer answer = ANSWER_NO;
        TRY(prompt.ask(prompt.context, plan, &answer));
        request->review = PLAN_AGREED;
        if (answer == ANSWER_YES)
            break;
        bool can_defer = plan->ruling.asked_requests && !request->options.defer;
        if (answer == ANSWER_DEFER && !can_defer &&
            (plan->ruling.asked_widenings || plan->data.restored))
            return refuse_without_consent(plan, diags); /* those cannot wait */
        if (answer != ANSWER_DEFER || !can_defer)
            return consent_refused(diags);
        TRY(defer_requests(host, arena, request, plan, diags));
    }
    return STATUS_OK;
}

Status check_consent(Transaction *t)
{
    Plan *plan = &t->outcome->plan;
    if (t->request->review == PLAN_AGREED || t->request->review == PLAN_AGREED_EARLIER)
        plan->needs_consent = false;
    return plan->needs_consent && !t->outcome->is_dry_run ? refuse_without_consent(plan, t->diags)
                                                          : STATUS_OK;
}

/* A plan that nobody was asked about can simply be shown again. But that is too late once install
 * commands have run, and whoever read that they are skipped may be relying on it. */
static Status check_against_shown(Transaction *t)
{
    SCOPED(Arena) scratch = {0};
    Outcome *outcome = t->outcome;
    Shown shown;
    bool can_show_again = t->request->review == PLAN_SEEN && !outcome->ran_commands &&
                          !plan_runs_commands_unlike(&outcome->plan, t->shown->scripts);
    TRY(shown_record(&shown, &scratch, t->shown));
    bool lacks_consent = t->request->review == PLAN_AGREED && outcome->plan.needs_consent;
    Status status = shown_check(&shown, t->request, &outcome->plan,
                                can_show_again || lacks_consent ? UNREPORTED : t->diags);
    outcome->is_outdated = can_show_again && status == STATUS_CONSENT;
    if (lacks_consent && status == STATUS_CONSENT)
        return FAIL(
            t->diags, CODE_CONSENT, NOWHERE,
            "the rules changed meanwhile, and the plan now needs more consent than was given" HELP
            "nothing was changed; try again");
    return status;
}

/* Call it in a SQLite transaction. */
static Status remake_if_changed(Transaction *t, Status (*maker)(const Planner *, Draft))
{
    const Plan *earlier = &t->outcome->plan;
    int64_t revision;
    TRY(registry_revision(t->host->registry, &revision, t->diags));
    if (revision == earlier->revision)
        return STATUS_OK;
    Plan plan = *earlier;
    TRY(maker(PLANNERS[t->request->action],
              (Draft){t->host, t->arena, t->request, &plan, .diags = t->diags}));
    plan.imports_first = earlier->imports_first;
    plan.imported = earlier->imported;
    t->outcome->plan = plan;
    TRY(check_accepted(t->host, t->request, &t->outcome->plan, t->diags));
    if (t->shown && !t->outcome->is_dry_run)
        TRY(check_against_shown(t));
    return check_consent(t);
}

Status plan_again(Transaction *t)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(t->host, &reading, t->diags));
    return remake_if_changed(t, plan_make);
}

Status plan_edits_again(Transaction *t)
{
    return remake_if_changed(t, plan_remake_edits);
}
