/* Plans to remove an app, and every rule that it declared. */
#include "installer/actions/apps/apps.h"

#include "installer/stack/app_manager.h"
#include "installer/store/app_manager_dirs.h"
#include "installer/sync/import.h"
#include "registry/rules.h"

/* An app that app-manager has installed is not ours to remove. If both have installed it, they
 * share its data, so only the purge is refused. */
static Status check_not_app_managers(const Plan *plan, const Id *app, Diagnostics *diags)
{
    const Host *host = plan->host;
    bool is_installed = plan->installed.current.number, has_dirs;
    if (is_installed && !plan->options.purge)
        return STATUS_OK;
    TRY(app_manager_dirs_exist(host->root, app, &has_dirs, diags));
    if (!has_dirs)
        return STATUS_OK;
    if (is_installed)
        return app_manager_check(host, app, SEVERITY_ERROR, diags);
    if (host->config.is_embedded) /* then app-manager has no other way to uninstall it */
        return FAIL(diags, CODE_NOT_INSTALLED, NOWHERE,
                    "%s is not installed, but has folders of an earlier app-manager in %s/app" HELP
                    "nothing was changed; adopt it first",
                    id_text(app).text, host->root);
    return FAIL(diags, CODE_APP_MANAGER_OWNS, NOWHERE,
                "%s was installed by app-manager, whose folders for it are in %s/app" HELP
                "nothing was changed; uninstall it in app-manager, or run `decapp adopt` first",
                id_text(app).text, host->root);
}

/* An uninstall keeps the app's data and logs, so --purge must also work when the app is gone. */
static bool has_leftovers(const Plan *plan, const Id *app)
{
    bool found = plan->ruling.steps.count;
    for (PersistentDir kind = 0; kind < PERSISTENT_COUNT; kind++)
        found |= file_exists(persistent_path(plan->host->root, kind, app).text);
    return found && !id_equal(app, &ID_SYSTEM);
}

static Status propose_removals(Plan *plan, const Id *app, Diagnostics *diags)
{
    Rules rules = {0};
    TRY(registry_rules(plan->host->registry, &plan->arena, RULES_CONCERNING, app, &rules, diags));
    VEC_EACH (rule, &rules)
        if (id_equal(&rule->declarer, app))
            TRY(plan_propose(plan, rule, NULL));
    return STATUS_OK;
}

static Status draft(Plan *plan, Diagnostics *diags)
{
    Host *host = plan->host;
    Id app = plan->next.app;
    TRY(registry_app(host->registry, &plan->arena, &app, &plan->installed, diags));
    TRY(check_not_app_managers(plan, &app, diags));
    TRY(propose_removals(plan, &app, diags));
    if (!plan->options.purge || !has_leftovers(plan, &app))
        TRY(host_installed_app(host, &plan->arena, &app, &plan->installed, diags));
    plan->next = plan->installed.current.number
                     ? plan->installed.current
                     : (Generation){.app = app, .name = "what is left of an app", .version = ""};
    plan->still_naming = (Rules){0};
    return registry_rules(host->registry, &plan->arena, RULES_NAMING, &app, &plan->still_naming,
                          diags);
}

Status plan_uninstall(Plan *plan, Host *host, const Id *app, PlanOptions options,
                      Diagnostics *diags)
{
    *plan = (Plan){.host = host,
                   .options = options,
                   .draft = draft,
                   .action = ACTION_UNINSTALL,
                   .next.app = *app};
    TRY(plan_make(plan, diags));
    return import_attach(plan, host->config.stack_dumps, IMPORT_DRIFT, diags);
}
