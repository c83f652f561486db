/* The library's six changes. Each can be made in one call, with a callback for consent, which reads
 * the package only once. Or its plan can be given out first, and applied later.
 *
 * In between, the program may wait minutes for an answer, so it keeps no lock and no open file:
 * only its arguments, and a Shown. To apply the plan, it makes it again from the arguments, checks
 * it against the Shown, and hands it over as agreed. */
#include "installer/library/plan_view.h"

#include "installer/actions/apps/apps.h"
#include "installer/system/digest.h"
#include "installer/transaction/recover.h"

_Static_assert((int)DECAPP_DEFER == (int)ANSWER_DEFER, "answers are cast");

/* Zero is an empty one. A planned one must not be moved. */
typedef struct {
    Arena arena;
    Options options;
    OpenPackage package;
    Request request;
    Plan plan;
} LibraryChange;

static inline void library_change_release(LibraryChange *change)
{
    open_package_release(&change->package);
    arena_release(&change->arena);
}
DEFINE_SCOPED(LibraryChange, library_change_release)

static Status request_one_adoption(LibraryChange *change, Host *host, Diagnostics *diags)
{
    Request *request = &change->request;
    Ids apps = {0};
    TRY(VEC_PUSH(&change->arena, &apps, request->app));
    TRY(adopt_prepare(host, &change->arena, &apps, request->options.dry_run, diags));
    return apps.count ? request_adoption(request, host, &change->arena, &change->package,
                                         change->options.package, diags)
                      : STATUS_NO;
}

static Status make_request(LibraryChange *change, decapp_root *root, ChangeArguments arguments,
                           bool dry_run, Diagnostics *diags)
{
    REQUIRE(root);
    Host *host = &root->host;
    Request *request = &change->request;
    const RuleChoice *rules = &arguments.rules;
    TRY(options_read(&change->options, &change->arena, host, arguments.options, diags));
    *request = (Request){arguments.action, .options = change->options.request, .choice = *rules};
    request->options.dry_run = dry_run;
    request->options.yes |= request->action == ACTION_APPROVE; /* to approve is to consent */
    if (request->action == ACTION_INSTALL) {
        const char *package = arguments.package;
        REQUIRE(package);
        return request_install(request, host, &change->package, package, &change->options.package,
                               diags);
    }
    TRY(bridge_id(arguments.app, ID_APP, &request->app, diags));
    REQUIRE(rules->ids || !rules->count);
    if (request->action == ACTION_ADOPT)
        return request_one_adoption(change, host, diags);
    return request->action == ACTION_ROLLBACK ? request_rollback(request, host, diags) : STATUS_OK;
}

static Status plan_request(LibraryChange *change, Host *host, Diagnostics *diags)
{
    const Plan *plan = &change->plan;
    TRY(transaction_plan(host, &change->arena, &change->request, &change->plan, diags));
    /* This comes after the check for strict mode, which a package with install commands can pass.
     */
    if (plan_brings_files(plan) && plan->next.scripts_skipped) {
        WARN(diags, CODE_SCRIPTS_SKIPPED, NOWHERE,
             "the install commands of `%s` are skipped, so its service may lack what it needs" HELP
             "to run them, install it with the sandbox chosen for install commands",
             plan->next.name);
        change->request.review = PLAN_SEEN; /* so that they do not run after all */
    }
    return STATUS_OK;
}

/* Changes in one call. */

typedef struct {
    Host *host;
    const Request *request;
    const decapp_options *given;
    Diagnostics *diags;
} Asking;

static Status ask_callback(void *context, const Plan *plan, Answer *answer)
{
    const Asking *asking = context;
    SCOPED(decapp_plan) view = {0};
    TRY(plan_view_fill(&view, asking->host, asking->request, plan, asking->diags));
    *answer = (Answer)asking->given->consent(asking->given->consent_context, &view);
    return STATUS_OK;
}

static Status plan_and_run(decapp_root *root, ChangeArguments arguments, Diagnostics *diags)
{
    SCOPED(LibraryChange) change = {0};
    TRY(make_request(&change, root, arguments, false, diags));
    Host *host = &root->host;
    TRY(plan_request(&change, host, diags));
    ConsentPrompt prompt = {ask_callback,
                            &(Asking){host, &change.request, &change.options.given, diags}};
    for (Outcome outcome;;) {
        if (change.options.given.consent)
            TRY(transaction_ask(host, &change.arena, &change.request, &change.plan, prompt, diags));
        TRY(transaction_run(host, &change.arena, &change.request, &change.plan, &outcome, diags));
        if (!outcome.is_outdated)
            return STATUS_OK;
        TRY(transaction_replan(host, &change.arena, &change.request, &change.plan, diags));
    }
}

static decapp_status change_now(decapp_root *root, ChangeArguments arguments,
                                decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, plan_and_run(root, arguments, diags));
}

decapp_status decapp_install(decapp_root *root, const char *package, const decapp_options *options,
                             decapp_diagnostics *diagnostics)
{
    return change_now(root, (ChangeArguments){ACTION_INSTALL, package, .options = options},
                      diagnostics);
}

decapp_status decapp_uninstall(decapp_root *root, const decapp_id *app,
                               const decapp_options *options, decapp_diagnostics *diagnostics)
{
    return change_now(root, (ChangeArguments){ACTION_UNINSTALL, .app = app, .options = options},
                      diagnostics);
}

decapp_status decapp_rollback(decapp_root *root, const decapp_id *app,
                              const decapp_options *options, decapp_diagnostics *diagnostics)
{
    return change_now(root, (ChangeArguments){ACTION_ROLLBACK, .app = app, .options = options},
                      diagnostics);
}

decapp_status decapp_adopt(decapp_root *root, const decapp_id *app, const decapp_options *options,
                           decapp_diagnostics *diagnostics)
{
    return change_now(root, (ChangeArguments){ACTION_ADOPT, .app = app, .options = options},
                      diagnostics);
}

decapp_status decapp_approve(decapp_root *root, const decapp_id *app, const int64_t *rules,
                             size_t count, decapp_diagnostics *diagnostics)
{
    return change_now(root, (ChangeArguments){ACTION_APPROVE, .app = app, .rules = {rules, count}},
                      diagnostics);
}

decapp_status decapp_revoke(decapp_root *root, const decapp_id *app, const int64_t *rules,
                            size_t count, bool yes, decapp_diagnostics *diagnostics)
{
    const decapp_options options = {.size = sizeof options, .flags = yes ? DECAPP_FLAG_YES : 0};
    return change_now(root, (ChangeArguments){ACTION_REVOKE, NULL, app, {rules, count}, &options},
                      diagnostics);
}

/* Plans that are applied later. */

/* Copies what the arguments point to, because the caller may free that before it applies. */
static Status keep_arguments(decapp_plan *plan, const ChangeArguments *given)
{
    Arena *arena = &plan->arena;
    VEC(int64_t) rules = {0};
    for (size_t i = 0; i < given->rules.count; i++)
        TRY(VEC_PUSH(arena, &rules, given->rules.ids[i]));
    plan->arguments = (ChangeArguments){given->action,
                                        given->package,
                                        &plan->info.app->id,
                                        {rules.items, rules.count},
                                        &plan->options};
    TRY(arena_keep_text(arena, &plan->root));
    TRY(arena_keep_text(arena, &plan->arguments.package));
    return options_keep(&plan->options, arena);
}

static Status make_plan(decapp_plan *plan, decapp_root *root, ChangeArguments arguments,
                        Diagnostics *diags)
{
    SCOPED(LibraryChange) change = {0};
    const Package *package = &change.package.package;
    TRY(make_request(&change, root, arguments, true, diags));
    TRY(plan_request(&change, &root->host, diags));
    TRY(plan_view_fill(plan, &root->host, &change.request, &change.plan, diags));
    TRY(shown_record(&plan->shown, &plan->arena, &change.plan));
    plan->package = change.package.bytes;
    plan->came_by_pipe = package_came_by_pipe(package);
    plan->root = root->host.root;
    plan->options = change.options.given;
    return keep_arguments(plan, &arguments);
}

static decapp_status plan_change(decapp_plan **plan, decapp_root *root, ChangeArguments arguments,
                                 decapp_diagnostics *diagnostics)
{
    RETURN_NEW(plan, decapp_plan_free, diagnostics, make_plan(*plan, root, arguments, diags));
}

static Status give_answer(void *context, const Plan *plan, Answer *answer)
{
    (void)plan;
    *answer = *(const Answer *)context;
    return STATUS_OK;
}

static Status check_applicable(const decapp_plan *plan, const decapp_root *root, Diagnostics *diags)
{
    if (!plan->root || plan->info.changed)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "this plan has been applied already, or is a consent callback's" HELP
                    "make a new plan");
    if (strcmp(plan->root, root->host.root) != 0)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the plan is for the root %s, not %s" HELP
                    "apply it to a root that was opened with the same path",
                    plan->root, root->host.root);
    if (plan->came_by_pipe)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the package came through a pipe, so it cannot be read again" HELP
                    "save it as a file, and make a plan from that");
    return STATUS_OK;
}

/* This is a dry run, so that it reads the whole package, and a refusal has written nothing. */
static Status plan_as_shown(LibraryChange *change, decapp_root *root, const decapp_plan *kept,
                            decapp_answer answer, Diagnostics *diags)
{
    RequestOptions *options = &change->request.options;
    Digest *package = &change->package.bytes;
    TRY(make_request(change, root, kept->arguments, true, diags));
    if (answer != DECAPP_AGREE) { /* the answer counts, not an option */
        options->yes = false;
        options->accept = NULL;
    }
    TRY(plan_request(change, &root->host, diags));
    if (change->request.package)
        TRY(package_digest(&change->package.package, package, diags));
    return digest_equal(package, &kept->package)
               ? shown_check(&kept->shown, &change->request, &change->plan, diags)
               : refuse_changed_package(&change->request, diags);
}

static Status apply_plan(decapp_root *root, decapp_plan *plan, decapp_answer answer,
                         Diagnostics *diags)
{
    REQUIRE(root && plan && (unsigned)answer <= DECAPP_DEFER);
    TRY(check_applicable(plan, root, diags));
    if (answer == DECAPP_REFUSE)
        return consent_refused(diags);

    SCOPED(LibraryChange) change = {0};
    Host *host = &root->host;
    Request *request = &change.request;
    Outcome outcome;
    TRY(plan_as_shown(&change, root, plan, answer, diags));
    TRY(transaction_ask(host, &change.arena, request, &change.plan,
                        (ConsentPrompt){give_answer, &(Answer){(Answer)answer}}, diags));
    request->review = PLAN_AGREED_EARLIER;
    request->options.dry_run = false;
    TRY(recover_unfinished(host, diags));
    Status status = transaction_run(host, &change.arena, request, &change.plan, &outcome, diags);
    plan->info.changed = outcome_has_changed(&outcome);
    plan->info.data_restored = outcome.data.is_restored;
    plan->set_aside = outcome.data.set_aside;
    plan->info.data_set_aside = plan->set_aside.text[0] ? plan->set_aside.text : NULL;
    return status;
}

decapp_status decapp_plan_apply(decapp_root *root, decapp_plan *plan, decapp_answer answer,
                                decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, apply_plan(root, plan, answer, diags));
}

decapp_status decapp_plan_install(decapp_plan **plan, decapp_root *root, const char *package,
                                  const decapp_options *options, decapp_diagnostics *diagnostics)
{
    return plan_change(plan, root, (ChangeArguments){ACTION_INSTALL, package, .options = options},
                       diagnostics);
}

decapp_status decapp_plan_uninstall(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                    const decapp_options *options, decapp_diagnostics *diagnostics)
{
    return plan_change(plan, root,
                       (ChangeArguments){ACTION_UNINSTALL, .app = app, .options = options},
                       diagnostics);
}

decapp_status decapp_plan_rollback(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                   const decapp_options *options, decapp_diagnostics *diagnostics)
{
    return plan_change(plan, root,
                       (ChangeArguments){ACTION_ROLLBACK, .app = app, .options = options},
                       diagnostics);
}

decapp_status decapp_plan_adopt(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                const decapp_options *options, decapp_diagnostics *diagnostics)
{
    return plan_change(plan, root, (ChangeArguments){ACTION_ADOPT, .app = app, .options = options},
                       diagnostics);
}

decapp_status decapp_plan_approve(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                  const int64_t *rules, size_t count,
                                  decapp_diagnostics *diagnostics)
{
    return plan_change(plan, root,
                       (ChangeArguments){ACTION_APPROVE, .app = app, .rules = {rules, count}},
                       diagnostics);
}

decapp_status decapp_plan_revoke(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                 const int64_t *rules, size_t count,
                                 decapp_diagnostics *diagnostics)
{
    return plan_change(plan, root,
                       (ChangeArguments){ACTION_REVOKE, .app = app, .rules = {rules, count}},
                       diagnostics);
}
