/* Takes over apps that CYFS's app-manager installed. Its folders are read as if they were a
 * package. */
#include "installer/actions/apps/apps.h"

#include <stdlib.h>

#include "installer/change/recover.h"
#include "installer/stack/app_manager.h"
#include "installer/stack/stack.h"
#include "installer/store/app_manager_dirs.h"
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

static Status ask_for_name(Stack *stack, Arena *arena, const Id *app, const char **name)
{
    Word found = {.place = NOWHERE};
    TRY(web_find_name(stack, app, &found.text));
    return app_name_read(arena, found, name, UNREPORTED);
}

/* Only the stack knows whether app-manager is running the app, and what it is called. This returns
 * STATUS_NO, with no diagnostic, if it does not say. */
static Status ask_stack(Plan *plan, const char **name, Diagnostics *diags)
{
    SCOPED(Stack) stack = {0};
    TRY(stack_try_open(&stack, plan->host));
    KEEP_GOING(app_manager_check_stopped(&stack, &plan->next.app, diags));
    return *name ? STATUS_OK : ask_for_name(&stack, &plan->arena, &plan->next.app, name);
}

/* Describes app-manager's folders as a package, in the plan's arena. */
static Status describe_folders(Plan *plan, PackageOptions *package, Diagnostics *diags)
{
    const char *root = plan->host->root, *version;
    const Id *app = &plan->next.app;
    char absolute[PATH_MAX];
    AppManagerDirs *dirs = NEW(&plan->arena, AppManagerDirs);
    AdoptedFolders *folders = NEW(&plan->arena, AdoptedFolders);
    NEED(dirs && folders);
    if (!realpath(root, absolute))
        return io_failed(diags, "look at", root);
    TRY(app_manager_read_version(&plan->arena, plan->host, app, &version, diags));
    TRY(app_manager_dirs_find(&plan->arena, root, app, version, dirs, diags));
    *folders = (AdoptedFolders){arena_copy(&plan->arena, str_of(absolute)), dirs->paths};
    package->adopted = folders;
    package->app_id = *app;
    package->version = version ? version : dirs->version;
    if (!package->name)
        package->name = arena_copy(&plan->arena, str_of(id_text(app).text));
    NEED(folders->root && package->name);
    return STATUS_OK;
}

Status plan_adopt(Plan *plan, Host *host, const Id *app, PackageOptions package,
                  PlanOptions options, Diagnostics *diags)
{
    *plan = (Plan){.host = host, .options = options, .draft = draft_nothing, .next.app = *app};
    const char *folder = arena_printf(&plan->arena, "%s/app", host->root);
    bool has_dirs;
    NEED(folder);
    TRY(host_read_app(host, &plan->arena, app, &plan->installed, diags));
    TRY(app_manager_dirs_exist(host->root, app, &has_dirs, diags));
    if (has_dirs)
        KEEP_GOING(ask_stack(plan, &package.name, diags));
    if (plan->installed.current.number)
        return plan_make(plan, diags);
    if (!has_dirs)
        return FAIL(diags, CODE_NOT_INSTALLED, NOWHERE,
                    "app-manager has not installed %s in %s" HELP "on an OOD, the root is /cyfs",
                    id_text(app).text, folder);
    TRY(describe_folders(plan, &package, diags));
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
