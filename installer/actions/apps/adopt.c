/* Takes over apps that CYFS's app-manager installed. Its folders are read as if they were a
 * package. */
#include "installer/actions/apps/apps.h"

#include "installer/stack/app_manager.h"
#include "installer/store/app_manager_dirs.h"
#include "installer/store/recover.h"
#include "installer/sync/import.h"

Status adopt_prepare(Host *host, Arena *arena, Ids *apps, bool dry_run, Diagnostics *diags)
{
    if (!apps->count)
        TRY(app_manager_dirs_list_apps(arena, host->root, apps, diags));
    size_t kept = 0;
    VEC_EACH (app, apps) {
        Status status = app_manager_check(host, app, SEVERITY_ERROR, diags);
        KEEP_GOING(status);
        if (status == STATUS_OK)
            apps->items[kept++] = *app;
    }
    apps->count = kept;
    return dry_run || kept ? STATUS_OK : store_recover(host, SEVERITY_WARNING, diags);
}

/* On a first adoption the registry knows none of the stack's rules, so they are not worth a warning
 * each. */
static Status import_dumps(Plan *plan, Diagnostics *diags)
{
    const char *usual = arena_printf(&plan->arena, "%s/etc/meta/global-state", plan->host->root),
               *folder = plan->host->config.stack_dumps;
    NEED(usual);
    return import_attach(plan, !folder && file_exists(usual) ? usual : folder, IMPORT_QUIETLY,
                         diags);
}

static Status draft_nothing(Plan *plan, Diagnostics *diags)
{
    TRY(host_installed_app(plan->host, &plan->arena, &plan->next.app, &plan->installed, diags));
    plan->next = plan->installed.current;
    return STATUS_OK;
}

Status plan_adopt(Plan *plan, Host *host, const Id *app, PackageOptions package,
                  PlanOptions options, Diagnostics *diags)
{
    *plan = (Plan){.host = host, .options = options, .draft = draft_nothing, .next.app = *app};
    AppManagerDirs *dirs = NEW(&plan->arena, AppManagerDirs);
    const char *folder = arena_printf(&plan->arena, "%s/app", host->root);
    NEED(dirs && folder);
    TRY(host_read_app(host, &plan->arena, app, &plan->installed, diags));
    if (plan->installed.current.number)
        return plan_make(plan, diags);

    TRY(app_manager_dirs_find(&plan->arena, host->root, app, dirs, diags));
    if (!dirs->any_exists)
        return FAIL(diags, CODE_NOT_INSTALLED, NOWHERE,
                    "app-manager has not installed %s in %s" HELP "on an OOD, the root is /cyfs",
                    id_text(app).text, folder);
    package.app_id = *app;
    package.part_paths = dirs->paths;
    package.version = dirs->version;
    /* app-manager does not store the app's name, so its id serves as one. */
    if (!package.name)
        NEED(package.name = arena_copy(&plan->arena, str_of(id_text(app).text)));
    plan->options.adopts = true;
    TRY(plan_package(plan, folder, &package, diags));
    return import_dumps(plan, diags);
}

Status adopt_finish(Host *host, const Id *app, Diagnostics *diags)
{
    SCOPED(AppLock) lock = {0};
    TRY(app_lock_take(&lock, host, app, diags));
    TRY(app_manager_dirs_move_aside(host->root, app, diags));
    return store_reconcile(host, &lock, diags);
}
