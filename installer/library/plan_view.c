#include "installer/library/plan_view.h"

#include "installer/change/digests.h"
#include "installer/render/render.h"

static Status add_change(decapp_plan *view, const Names *names, const Rule *before,
                         const Rule *after, decapp_change change)
{
    TRY(bridge_rule(&view->arena, names, before, NULL, &change.before));
    TRY(bridge_rule(&view->arena, names, after, NULL, &change.after));
    return VEC_PUSH(&view->arena, &view->changes, change);
}

/* Lists first the grants that open the app's paths wider and so need consent, then every other
 * step. */
static Status add_changes(decapp_plan *view, const Names *names, const Ruling *ruling)
{
    SCOPED(Arena) scratch = {0};
    bool *listed = NEW_ARRAY(&scratch, bool, ruling->steps.count);
    NEED(listed);
    VEC_EACH (widening, &ruling->widened) {
        const Change *change = widening->change;
        if (!widening->asks)
            continue;
        const Step *step = steps_find(&ruling->steps, change_rule(change));
        listed[step - ruling->steps.items] = true;
        /* The comparison sees only rules in force, so it takes a revoked one to be gone. */
        TRY(add_change(view, names, change->before,
                       change->after ? change->after : step->edit.after,
                       (decapp_change){.needs_consent = true}));
    }
    VEC_EACH (step, &ruling->steps)
        if (!listed[step - ruling->steps.items] && (step_matters(step) || step->overrides))
            TRY(add_change(view, names, step->edit.before, step->edit.after,
                           (decapp_change){.needs_consent = step->verdict == VERDICT_ASK,
                                           .overrides_denial = step->overrides != NULL,
                                           .becomes_pending = step->verdict == VERDICT_SUSPENDED}));
    return STATUS_OK;
}

static Status add_install_commands(decapp_plan *view, const Plan *plan)
{
    Strings lines = {0};
    VEC_EACH (command, &plan->commands) {
        const char *line = command->line;
        TRY(arena_keep_text(&view->arena, &line));
        TRY(VEC_PUSH(&view->arena, &lines, line));
    }
    TRY(VEC_PUSH(&view->arena, &lines, NULL));
    view->info.install_commands = lines.items;
    return STATUS_OK;
}

static Status add_text_and_json(decapp_plan *view, Host *host, const Names *names,
                                const Outcome *dry_run, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Buf *text = &view->text;
    Json *json = &view->json;
    ResidualAccessList residual = {0};
    const Plan *plan = &dry_run->plan;
    if (plan->action == ACTION_REVOKE)
        TRY(residual_access_find(host, plan, &scratch, &residual, diags));

    plan_to_text(text, names, plan);
    if (!text->size) /* for a revocation, or when nothing changes, the dry run's outcome tells it */
        outcome_to_text(text, names, dry_run);
    residual_access_to_text(text, names, &residual);
    view->info.text = buf_str(text).data;

    json_open(json, NULL);
    json_boolean(json, "ok", true);
    outcome_to_json(json, names, dry_run);
    if (plan->action == ACTION_REVOKE)
        residual_access_to_json(json, names, &residual);
    diag_drop_cli_help(diags);
    diagnostics_to_json(json, diags);
    json_close(json);
    view->info.json = buf_str(&json->text).data;
    TRY(buf_status(text));
    return buf_status(&json->text);
}

Status plan_view_fill(decapp_plan *view, Host *host, const Request *request, const Plan *plan,
                      Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Names names = {.arena = &scratch, .aliases = &host->config.aliases};
    Outcome dry_run = {*plan, .is_dry_run = true};
    decapp_app_info *app;
    TRY(names_load_for_plan(&names, host, plan, diags));
    TRY(plan_digest(host, request, plan, &dry_run.digest, diags));
    TRY(bridge_app(&view->arena, host, &plan->next, &app));
    view->info = (decapp_plan_info){.action = ACTIONS[plan->action].name,
                                    .app = app,
                                    .from_version = plan->installed.current.version,
                                    .needs_consent = plan->needs_consent,
                                    .downgrade = plan_is_downgrade(plan),
                                    .scripts = (decapp_scripts)plan->scripts,
                                    .data_saved = plan->data.saving == SAVING_PLANNED};
    TRY(arena_keep_text(&view->arena, &view->info.from_version));
    TRY(add_install_commands(view, plan));
    TRY(add_changes(view, &names, &plan->ruling));
    NEED(view->info.digest = arena_copy(&view->arena, str_of(digest_text(&dry_run.digest).text)));
    return add_text_and_json(view, host, &names, &dry_run, diags);
}

void plan_view_release(decapp_plan *view)
{
    json_release(&view->json);
    buf_release(&view->text);
    arena_release(&view->arena);
}

const decapp_plan_info *decapp_plan_describe(const decapp_plan *plan)
{
    return plan ? &plan->info : NULL;
}

const decapp_change *decapp_plan_get(const decapp_plan *plan, size_t index)
{
    return plan && index < plan->changes.count ? &plan->changes.items[index] : NULL;
}

void decapp_plan_free(decapp_plan *plan)
{
    if (plan)
        plan_view_release(plan);
    free(plan);
}
