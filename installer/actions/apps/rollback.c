/* Plans a return to an app's previous generation, with the rules that it declared. */
#include "installer/actions/apps/apps.h"

#include "installer/store/links.h"
#include "installer/store/verify.h"
#include "registry/rules.h"

static Status draft(Plan *plan, Diagnostics *diags)
{
    Host *host = plan->host;
    Id app = plan->next.app;
    int64_t aimed_at = plan->next.number;
    TRY(host_installed_app(host, &plan->arena, &app, &plan->installed, diags));
    plan->next = plan->installed.previous;
    if (!plan->next.number)
        return FAIL(diags, CODE_NOT_FOUND, NOWHERE,
                    "`%s` has no previous version to return to" HELP
                    "install the package of the version that you want",
                    plan->installed.current.name);
    if (aimed_at && aimed_at != plan->next.number)
        return FAIL(diags, CODE_NOT_FOUND, NOWHERE,
                    "another process changed the version of `%s` meanwhile" HELP
                    "look at `decapp log`, then try again",
                    plan->next.name);
    if (host->config.needs_signatures && !id_is_set(&plan->next.signer) &&
        !plan->options.allows_unsigned)
        return FAIL(diags, CODE_UNSIGNED, NOWHERE,
                    "`%s` %s was not signed, but this host requires signatures" HELP
                    "install a signed package of that version, or accept an unsigned one" FOR_CLI
                    " with --allow-unsigned",
                    plan->next.name, plan->next.version);
    if (!aimed_at)
        TRY(generation_verify(host, &plan->next, diags));
    TRY(links_check_free(host->root, &plan->next, diags));
    Rules declared = {0};
    TRY(registry_rules(host->registry, &plan->arena, RULES_PREVIOUS, &app, &declared, diags));
    return plan_declare(plan, &declared, NULL, diags);
}

Status plan_rollback(Plan *plan, Host *host, const Id *app, PlanOptions options, Diagnostics *diags)
{
    *plan = (Plan){.host = host,
                   .options = options,
                   .draft = draft,
                   .action = ACTION_ROLLBACK,
                   .next.app = *app};
    return plan_make(plan, diags);
}
