/* Plans to remove an app, and every rule that it declared. */
#include "installer/change/planners/planners.h"

#include "installer/stack/app_manager.h"
#include "installer/stack/app_manager_dirs.h"

/* An app that app-manager has installed is not ours to remove. If both have installed it, they
 * share its data, so only the purge is refused. */
static Status check_not_app_managers(Draft *d, const Id *app)
{
    const Host *host = d->host;
    bool is_installed = d->plan->installed.current.number;
    DirsFound dirs;
    if (is_installed && !d->request->options.purge)
        return STATUS_OK;
    TRY(app_manager_dirs_look(host, app, &dirs, d->diags));
    if (!dirs_hold_app(dirs))
        return STATUS_OK;
    if (is_installed)
        return app_manager_check(host, app, SEVERITY_ERROR, d->diags);
    if (host->config.is_embedded) /* then app-manager has no other way to uninstall it */
        return FAIL(d->diags, CODE_NOT_INSTALLED, NOWHERE,
                    "%s is not installed, but has folders of an earlier app-manager in %s/app" HELP
                    "nothing was changed; adopt it first",
                    id_text(app).text, host->root);
    return FAIL(d->diags, CODE_APP_MANAGER_OWNS, NOWHERE,
                "%s was installed by app-manager, whose folders for it are in %s/app" HELP
                "nothing was changed; uninstall it in app-manager, or run `decapp adopt` first",
                id_text(app).text, host->root);
}

/* An uninstall keeps the app's data and logs, so --purge must also work when the app is gone. */
static Status find_leftovers(Draft *d, const Id *app, bool *found)
{
    Rules rules = {0};
    TRY(draft_read_rules(d, RULES_CONCERNING, app, &rules));
    VEC_EACH (rule, &rules)
        *found |= id_equal(&rule->declarer, app);
    for (PersistentDir kind = 0; kind < PERSISTENT_COUNT; kind++)
        *found |= file_exists(persistent_path(d->host->root, kind, app).text);
    return STATUS_OK;
}

static Status examine(Draft *d)
{
    Plan *plan = d->plan;
    const Id *app = &d->request->app;
    bool has_leftovers = false;
    plan->purges = d->request->options.purge;
    TRY(draft_read_record(d));
    TRY(check_not_app_managers(d, app));
    if (!plan->installed.current.number && plan->purges && !id_equal(app, &ID_SYSTEM))
        TRY(find_leftovers(d, app, &has_leftovers));
    if (!has_leftovers)
        TRY(draft_read_installed(d));
    FilePath data = persistent_path(d->host->root, PERSISTENT_DATA, app);
    if (!plan->purges && file_exists(data.text))
        NEED(plan->data.kept = arena_copy(d->arena, str_of(data.text)));
    FilePath settings = app_settings_path(d->host->root, app);
    if (file_exists(settings.text))
        NEED(plan->settings_kept = arena_copy(d->arena, str_of(settings.text)));
    plan->next = plan->installed.current;
    if (!has_leftovers)
        return STATUS_OK;
    const char *name;
    TRY(registry_former_name(d->host->registry, d->arena, app, &name, d->diags));
    plan->next = (Generation){.app = *app, .version = ""};
    NEED(plan->next.name = arena_printf(d->arena, "what is left of %s", name ? name : "an app"));
    return STATUS_OK;
}

static Status propose(Draft *d)
{
    const Id *app = &d->request->app;
    Rules rules = {0};
    TRY(draft_read_rules(d, RULES_CONCERNING, app, &rules));
    VEC_EACH (rule, &rules)
        if (id_equal(&rule->declarer, app))
            TRY(draft_propose(d, rule, NULL));
    return draft_read_rules(d, RULES_NAMING, app, &d->plan->still_naming);
}

const Planner UNINSTALL_PLANNER = {examine, propose};
