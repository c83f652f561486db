#include "installer/change/shown.h"

#include "installer/change/effects.h"
#include "installer/change/recover.h"
#include "installer/system/digest.h"

#define PLAN_AGAIN HELP "nothing was changed; make a new plan, and show that"

static Digest digest_of_generation(const Generation *generation)
{
    Hasher hasher;
    hasher_begin(&hasher);
    hasher_add(&hasher, (Str){(const char *)&generation->digest, sizeof generation->digest});
    hasher_add(&hasher, (Str){(const char *)&generation->app, sizeof generation->app});
    hasher_add(&hasher, (Str){(const char *)&generation->signer, sizeof generation->signer});
    hasher_add_text(&hasher, generation->name);
    hasher_add_text(&hasher, generation->version);
    return hasher_finish(&hasher);
}

static bool has_digest(const Generation *generation, const Digest *expected)
{
    Digest found = digest_of_generation(generation);
    return digest_equal(&found, expected);
}

Status shown_record(Shown *shown, Arena *arena, const Plan *plan, Diagnostics *diags)
{
    *shown = (Shown){.app = plan->next.app,
                     .installed = digest_of_generation(&plan->installed.current),
                     .next = digest_of_generation(&plan->next),
                     .action = plan->action,
                     .scripts = plan_script_mode(plan),
                     .asked_requests = plan->ruling.asked_requests};
    TRY(package_digest(&plan->package, &shown->package, diags));
    return effects_list(plan, EFFECTS_ALL, arena, &shown->effects);
}

static Status refuse_changed_package(const Plan *plan, Diagnostics *diags)
{
    return FAIL(diags, CODE_PLAN_OUTDATED, NOWHERE,
                "%s has changed since the plan was made" PLAN_AGAIN,
                plan->package.path ? plan->package.path : "the app's previous version");
}

Status plan_check_shown(const Plan *plan, Diagnostics *diags)
{
    const Shown *shown = plan->shown;
    if (!shown)
        return STATUS_OK;
    /* A package that has become another app's finds another generation installed, too. */
    bool is_same_app = id_equal(&plan->next.app, &shown->app);
    if (is_same_app && !has_digest(&plan->installed.current, &shown->installed))
        return FAIL(diags, CODE_PLAN_OUTDATED, NOWHERE,
                    "the app was installed, removed or given another version after the plan was "
                    "made" PLAN_AGAIN);
    if (!has_digest(&plan->next, &shown->next))
        return refuse_changed_package(plan, diags);
    if (plan->action != shown->action || plan_script_mode(plan) != shown->scripts)
        return FAIL(diags, CODE_PLAN_OUTDATED, NOWHERE,
                    "the app's files or the host's configuration have changed since the plan was "
                    "made" PLAN_AGAIN);
    if (!effects_are_listed(plan, EFFECTS_ALL, &shown->effects))
        return FAIL(diags, CODE_PLAN_OUTDATED, NOWHERE,
                    "rules have changed since the plan was made, so it would now meet a denial or "
                    "have an effect that was not shown" PLAN_AGAIN);
    /* To do less is no harm, except that an approval would seem to have worked. */
    if (plan->action == ACTION_APPROVE && plan->ruling.asked_requests != shown->asked_requests)
        return FAIL(diags, CODE_PLAN_OUTDATED, NOWHERE,
                    "a rule of the plan has been approved or revoked since it was made" PLAN_AGAIN);
    return STATUS_OK;
}

Status plan_hold_to(Plan *plan, const Shown *shown, Diagnostics *diags)
{
    Digest package;
    NEED(plan->shown = NEW(&plan->arena, Shown));
    *plan->shown = *shown;
    TRY(package_digest(&plan->package, &package, diags));
    if (!digest_equal(&package, &shown->package))
        return refuse_changed_package(plan, diags);
    TRY(plan_check_shown(plan, diags));
    plan->options.dry_run = false;
    return store_recover(plan->host, SEVERITY_WARNING, diags);
}

Status plan_renew_shown(Plan *plan)
{
    if (!plan->shown)
        return STATUS_OK;
    plan->shown->effects = (Digests){0};
    return effects_list(plan, EFFECTS_ALL, &plan->arena, &plan->shown->effects);
}
