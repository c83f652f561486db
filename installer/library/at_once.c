/* The calls that plan a change and make it in one go. They read the package only once. */
#include "installer/library/plan_view.h"

typedef struct {
    Host *host;
    const decapp_options *given;
    Diagnostics *diags;
} Asking;

static Status ask_callback(void *context, const Plan *plan, Answer *answer)
{
    const Asking *asking = context;
    SCOPED(decapp_plan) view = {0};
    TRY(plan_view_fill(&view, asking->host, plan, asking->diags));
    *answer = (Answer)asking->given->consent(asking->given->consent_context, &view);
    return STATUS_OK;
}

static Status plan_and_run(decapp_root *root, ChangeArguments arguments, Diagnostics *diags)
{
    SCOPED(LibraryChange) change = {0};
    TRY(library_change_request(&change, root, arguments, false, diags));
    Host *host = &root->host;
    TRY(library_change_plan(&change, host, diags));
    ConsentPrompt prompt = {ask_callback, &(Asking){host, &change.options.given, diags}};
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
