/* Plans to remove an app, and every rule that it declared. */
#include "installer/actions/apps/apps.h"

#include "installer/sync/sync.h"
#include "registry/rules.h"

static Status draft(Plan *plan, Diagnostics *diags)
{
    Host *host = plan->host;
    Id app = plan->next.app;
    /* An uninstall keeps the app's data, so --purge must also work when the app is already gone. */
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
    /* Import first what the app has set on the stack by itself. A failure here is only a warning,
     * because it must not prevent the uninstall. */
    SCOPED(Diagnostics) drift = {0};
    Status imported =
        options.dry_run ? STATUS_OK : drift_import(host, host->config.stack_dumps, &drift);
    diag_merge(diags, &drift, SEVERITY_WARNING);
    return status_is_fatal(imported) ? imported : plan_make(plan, diags);
}
