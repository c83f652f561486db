#include "installer/library/call.h"

#include "installer/actions/apps/apps.h"
#include "installer/sync/sync.h"

_Static_assert((int)DECAPP_DEFER == (int)ANSWER_DEFER, "answers are cast");

/* It comes after the check for strict mode, which a package with install commands can pass. */
static void warn_of_skipped_commands(const Plan *plan, Diagnostics *diags)
{
    if (plan_brings_files(plan) && plan->next.scripts_skipped)
        WARN(diags, CODE_SCRIPTS_SKIPPED, NOWHERE,
             "the install commands of `%s` are skipped, so its service may lack what it needs" HELP
             "to run them, install it with the sandbox chosen for install commands",
             plan->next.name);
}

static Status draft_adoption(Call *call, Host *host, const Id *app, Diagnostics *diags)
{
    Ids apps = {0};
    TRY(VEC_PUSH(&call->arena, &apps, *app));
    TRY(adopt_prepare(host, &call->arena, &apps, call->options.plan.dry_run, diags));
    if (!apps.count)
        return diag_verdict(diags, 0);
    return plan_adopt(&call->plan, host, app, call->options.package, call->options.plan, diags);
}

Status call_draft(Call *call, decapp_root *root, bool dry_run, Diagnostics *diags)
{
    REQUIRE(root);
    const ChangeArguments *change = &call->arguments;
    Host *host = &root->host;
    Plan *plan = &call->plan;
    Options *options = &call->options;
    TRY(options_read(options, &call->arena, host, change->options, diags));
    options->plan.dry_run = dry_run;
    if (change->kind == CHANGE_INSTALL) {
        const char *package = change->package;
        REQUIRE(package);
        TRY(plan_install(plan, host, package, &options->package, options->plan, diags));
        warn_of_skipped_commands(plan, diags);
        return STATUS_OK;
    }

    Id app;
    const RuleChoice *rules = &change->rules;
    TRY(bridge_id(change->app, ID_APP, &app, diags));
    REQUIRE(rules->ids || !rules->count);
    switch (change->kind) {
    case CHANGE_UNINSTALL:
        return plan_uninstall(plan, host, &app, options->plan, diags);
    case CHANGE_ROLLBACK:
        return plan_rollback(plan, host, &app, options->plan, diags);
    case CHANGE_ADOPT:
        return draft_adoption(call, host, &app, diags);
    case CHANGE_APPROVE:
        return plan_approve(plan, host, &app, rules, options->plan, diags);
    default:
        return plan_revoke(plan, host, &app, rules, options->plan, diags);
    }
}

Status call_commit(Call *call, ConsentPrompt prompt, Diagnostics *diags)
{
    Plan *plan = &call->plan;
    if (prompt.ask)
        TRY(plan_ask_consent(plan, prompt, diags));
    Status status = plan_commit(plan, diags);
    if (call->arguments.kind == CHANGE_ADOPT && (status == STATUS_OK || plan->committed))
        TRY(adopt_finish(plan->host, &plan->next.app, diags));
    return status;
}
