#include "installer/actions/apps/apps.h"

#include "installer/sync/sync.h"
#include "registry/rules.h"

static Status draft(Plan *plan, Diagnostics *diags)
{
    Host *host = plan->host;
    Id app = plan->next.app;
    /* Data outlives its app, so it can still be purged afterwards. */
    bool has_leftovers =
        file_exists(persistent_path(host->root, PERSISTENT_DATA, &app).text) && host->registry;
    if (plan->options.purge && has_leftovers)
        TRY(registry_app(host->registry, &plan->arena, &app, &plan->installed, diags));
    else
        TRY(host_installed_app(host, &plan->arena, &app, &plan->installed, diags));
    plan->next = plan->installed.current.number
                     ? plan->installed.current
                     : (Generation){.app = app, .name = "what is left of an app", .version = ""};
    plan->still_naming = (Rules){0};
    TRY(registry_rules(host->registry, &plan->arena, RULES_NAMING, &app, &plan->still_naming,
                       diags));
    Rules rules = {0};
    TRY(registry_rules(host->registry, &plan->arena, RULES_CONCERNING, &app, &rules, diags));
    VEC_EACH (rule, &rules)
        if (id_equal(&rule->declarer, &app))
            TRY(plan_propose(plan, rule, NULL));
    return STATUS_OK;
}

Status plan_uninstall(Plan *plan, Host *host, const Id *app, PlanOptions options,
                      Diagnostics *diags)
{
    *plan = (Plan){.host = host,
                   .options = options,
                   .draft = draft,
                   .action = ACTION_UNINSTALL,
                   .next.app = *app};
    /* What the dumps show is worth knowing, but no reason to keep an app. */
    SCOPED(Diagnostics) drift = {0};
    Status imported =
        options.dry_run ? STATUS_OK : drift_import(host, host->config.stack_dumps, &drift);
    diag_merge(diags, &drift, SEVERITY_WARNING);
    return status_is_fatal(imported) ? imported : plan_make(plan, diags);
}
