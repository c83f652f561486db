/* Takes over apps that CYFS's app-manager installed. Its folders are read as if they were a
 * package. */
#include "installer/actions/apps/apps.h"

#include <stdlib.h>

#include "installer/stack/app_manager.h"
#include "installer/stack/app_manager_dirs.h"
#include "installer/stack/stack.h"
#include "installer/transaction/recover.h"

/* The last folders of an adoption that was interrupted look like leftovers, but must still move. */
static Status is_only_leftovers(Host *host, const Id *app, bool *is_so, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    AppRecord record;
    DirsFound found;
    TRY(app_manager_dirs_look(host, app, &found, diags));
    TRY(host_read_app(host, &arena, app, &record, diags));
    *is_so = found.are_leftovers && !record.current.number;
    return STATUS_OK;
}

Status adopt_prepare(Host *host, Arena *arena, Ids *apps, bool dry_run, Diagnostics *diags)
{
    bool are_named = apps->count;
    if (!are_named)
        TRY(app_manager_dirs_list_apps(arena, host, apps, diags));
    size_t kept = 0;
    VEC_EACH (app, apps) {
        bool is_gone;
        TRY(is_only_leftovers(host, app, &is_gone, diags));
        if (is_gone && are_named)
            FAIL(diags, CODE_NOT_INSTALLED, NOWHERE,
                 "app-manager has uninstalled %s, and only leftovers of it are in %s/app" HELP
                 "there is nothing to adopt; an install of the app moves them aside",
                 id_text(app).text, host->root);
        if (is_gone)
            continue;
        Status status = app_manager_check(host, app, SEVERITY_ERROR, diags);
        KEEP_GOING(status);
        if (status == STATUS_OK)
            apps->items[kept++] = *app;
    }
    apps->count = kept;
    return dry_run || kept ? STATUS_OK : recover_unfinished(host, diags);
}

static Status ask_for_name(Stack *stack, Arena *arena, const Id *app, const char **name)
{
    Word found = {.place = NOWHERE};
    TRY(web_find_name(stack, app, &found.text));
    return app_name_read(arena, found, name, UNREPORTED);
}

/* Only the stack knows whether app-manager is running the app, and what it is called. This returns
 * STATUS_NO, with no diagnostic, if it does not say. */
static Status ask_stack(Host *host, Arena *arena, const Id *app, const char **name,
                        Diagnostics *diags)
{
    SCOPED(Stack) stack = {0};
    TRY(stack_try_open(&stack, host));
    if (!host->config.is_embedded) /* then its status is that of this very call */
        KEEP_GOING(app_manager_check_stopped(&stack, host, app, diags));
    return *name ? STATUS_OK : ask_for_name(&stack, arena, app, name);
}

/* Describes app-manager's folders as a package. */
static Status describe_folders(Host *host, Arena *arena, const Id *app, PackageOptions *package,
                               Diagnostics *diags)
{
    const char *root = host->root, *version;
    char absolute[PATH_MAX];
    AppManagerDirs *dirs = NEW(arena, AppManagerDirs);
    AdoptedFolders *folders = NEW(arena, AdoptedFolders);
    NEED(dirs && folders);
    if (!realpath(root, absolute))
        return io_failed(diags, "look at", root);
    TRY(app_manager_read_version(arena, host, app, &version, diags));
    TRY(app_manager_dirs_find(arena, root, app, version, dirs, diags));
    *folders = (AdoptedFolders){arena_copy(arena, str_of(absolute)), dirs->paths};
    package->adopted = folders;
    package->app_id = *app;
    package->version = version ? version : dirs->version;
    if (!package->name)
        package->name = arena_copy(arena, str_of(id_text(app).text));
    NEED(folders->root && package->name);
    return STATUS_OK;
}

Status request_adoption(Request *request, Host *host, Arena *arena, OpenPackage *open,
                        PackageOptions package, Diagnostics *diags)
{
    const Id *app = &request->app;
    const char *folder = arena_printf(arena, "%s/app", host->root);
    AppRecord record;
    DirsFound dirs;
    NEED(folder);
    TRY(host_read_app(host, arena, app, &record, diags));
    TRY(app_manager_dirs_look(host, app, &dirs, diags));
    if (dirs_hold_app(dirs))
        KEEP_GOING(ask_stack(host, arena, app, &package.name, diags));
    if (record.current.number)
        return STATUS_OK;
    if (!dirs_hold_app(dirs))
        return FAIL(diags, CODE_NOT_INSTALLED, NOWHERE,
                    "app-manager has not installed %s in %s" HELP "on an OOD, the root is /cyfs",
                    id_text(app).text, folder);
    TRY(describe_folders(host, arena, app, &package, diags));
    return request_open_package(request, host, open, folder, &package, diags);
}
