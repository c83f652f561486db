/* Plans that are shown first and applied later. Planning drafts a dry run, and keeps its arguments.
 * Applying drafts from those again, and holds the result to what was shown (change/shown.h). */
#include "installer/library/plan_view.h"

/* Copies what the arguments point to, because the caller may free that before it applies. */
static Status keep_arguments(decapp_plan *plan, const Call *call)
{
    Arena *arena = &plan->arena;
    const ChangeArguments *given = &call->arguments;
    VEC(int64_t) rules = {0};
    for (size_t i = 0; i < given->rules.count; i++)
        TRY(VEC_PUSH(arena, &rules, given->rules.ids[i]));
    plan->root = call->plan.host->root;
    plan->options = call->options.given;
    plan->arguments = (ChangeArguments){given->kind,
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
    SCOPED(Call) call = {.arguments = arguments};
    TRY(call_draft(&call, root, true, diags));
    TRY(plan_view_fill(plan, &call.plan, diags));
    TRY(shown_record(&plan->shown, &plan->arena, &call.plan, diags));
    plan->came_by_pipe = package_came_by_pipe(&call.plan.package);
    return keep_arguments(plan, &call);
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

static Status apply_plan(decapp_root *root, decapp_plan *plan, decapp_answer answer,
                         Diagnostics *diags)
{
    REQUIRE(root && plan && (unsigned)answer <= DECAPP_DEFER);
    TRY(check_applicable(plan, root, diags));
    if (answer == DECAPP_REFUSE)
        return consent_refused(diags);

    SCOPED(Call) call = {.arguments = plan->arguments};
    TRY(call_draft(&call, root, true, diags));
    TRY(plan_hold_to(&call.plan, &plan->shown, diags));
    call.plan.options.yes &= answer == DECAPP_AGREE; /* the answer counts, not a flag */
    Status status =
        call_commit(&call, (ConsentPrompt){give_answer, &(Answer){(Answer)answer}}, diags);
    plan->info.changed = plan_has_changed(&call.plan);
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
    return plan_change(plan, root, (ChangeArguments){CHANGE_INSTALL, package, .options = options},
                       diagnostics);
}

decapp_status decapp_plan_uninstall(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                    const decapp_options *options, decapp_diagnostics *diagnostics)
{
    return plan_change(plan, root,
                       (ChangeArguments){CHANGE_UNINSTALL, .app = app, .options = options},
                       diagnostics);
}

decapp_status decapp_plan_rollback(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                   const decapp_options *options, decapp_diagnostics *diagnostics)
{
    return plan_change(plan, root,
                       (ChangeArguments){CHANGE_ROLLBACK, .app = app, .options = options},
                       diagnostics);
}

decapp_status decapp_plan_adopt(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                const decapp_options *options, decapp_diagnostics *diagnostics)
{
    return plan_change(plan, root, (ChangeArguments){CHANGE_ADOPT, .app = app, .options = options},
                       diagnostics);
}

decapp_status decapp_plan_approve(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                  const int64_t *rules, size_t count,
                                  decapp_diagnostics *diagnostics)
{
    return plan_change(plan, root,
                       (ChangeArguments){CHANGE_APPROVE, .app = app, .rules = {rules, count}},
                       diagnostics);
}

decapp_status decapp_plan_revoke(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                 const int64_t *rules, size_t count,
                                 decapp_diagnostics *diagnostics)
{
    return plan_change(plan, root,
                       (ChangeArguments){CHANGE_REVOKE, .app = app, .rules = {rules, count}},
                       diagnostics);
}
