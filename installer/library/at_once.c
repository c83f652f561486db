/* The calls that plan a change and make it in one go. Nothing has been shown that they could be
 * held to, so they read the package only once. */
#include "installer/library/plan_view.h"

typedef struct {
    Call *call;
    Diagnostics *diags;
} Asking;

static Status ask_callback(void *context, const Plan *plan, Answer *answer)
{
    const Asking *asking = context;
    const decapp_options *given = &asking->call->options.given;
    SCOPED(decapp_plan) view = {0};
    TRY(plan_view_fill(&view, plan, asking->diags));
    *answer = (Answer)given->consent(given->consent_context, &view);
    return STATUS_OK;
}

static Status draft_and_commit(decapp_root *root, ChangeArguments arguments, Diagnostics *diags)
{
    SCOPED(Call) call = {.arguments = arguments};
    TRY(call_draft(&call, root, false, diags));
    ConsentPrompt prompt = {call.options.given.consent ? ask_callback : NULL,
                            &(Asking){&call, diags}};
    return call_commit(&call, prompt, diags);
}

static decapp_status change_now(decapp_root *root, ChangeArguments arguments,
                                decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, draft_and_commit(root, arguments, diags));
}

decapp_status decapp_install(decapp_root *root, const char *package, const decapp_options *options,
                             decapp_diagnostics *diagnostics)
{
    return change_now(root, (ChangeArguments){CHANGE_INSTALL, package, .options = options},
                      diagnostics);
}

decapp_status decapp_uninstall(decapp_root *root, const decapp_id *app,
                               const decapp_options *options, decapp_diagnostics *diagnostics)
{
    return change_now(root, (ChangeArguments){CHANGE_UNINSTALL, .app = app, .options = options},
                      diagnostics);
}

decapp_status decapp_rollback(decapp_root *root, const decapp_id *app,
                              const decapp_options *options, decapp_diagnostics *diagnostics)
{
    return change_now(root, (ChangeArguments){CHANGE_ROLLBACK, .app = app, .options = options},
                      diagnostics);
}

decapp_status decapp_adopt(decapp_root *root, const decapp_id *app, const decapp_options *options,
                           decapp_diagnostics *diagnostics)
{
    return change_now(root, (ChangeArguments){CHANGE_ADOPT, .app = app, .options = options},
                      diagnostics);
}

decapp_status decapp_approve(decapp_root *root, const decapp_id *app, const int64_t *rules,
                             size_t count, decapp_diagnostics *diagnostics)
{
    return change_now(root, (ChangeArguments){CHANGE_APPROVE, .app = app, .rules = {rules, count}},
                      diagnostics);
}

decapp_status decapp_revoke(decapp_root *root, const decapp_id *app, const int64_t *rules,
                            size_t count, bool yes, decapp_diagnostics *diagnostics)
{
    const decapp_options options = {.size = sizeof options, .flags = yes ? DECAPP_FLAG_YES : 0};
    return change_now(root, (ChangeArguments){CHANGE_REVOKE, NULL, app, {rules, count}, &options},
                      diagnostics);
}
