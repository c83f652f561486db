/* Syncs what the stack knows about apps besides their rules: their web parts and their
 * addresses. */
#include "installer/sync/sync.h"

#include <inttypes.h>
#include <stdlib.h>

#include "installer/host/paths.h"
#include "installer/stack/stack.h"
#include "installer/system/digest.h"
#include "registry/stack_apps.h"

/* The work for one app. */
typedef struct {
    Id app;
    WebParts earlier;
    WebPart wanted; /* its `version` is NULL if the app has no web part */
    const char *folder;
    bool changes_web, is_on_trial;
    Addresses registered; /* addresses to release */
} AppUpdate;

/* Describes the web part that should be published. Its `source` has both the digest and the
 * absolute path, because a root can be moved, and a generation's number can be reused for other
 * files. `store` keeps the store's real path from one call to the next, and starts empty. */
static Status set_wanted_web(const Host *host, Arena *arena, const Generation *current,
                             FilePath *store, AppUpdate *update, Diagnostics *diags)
{
    if (!(current->parts & 1U << PART_WEB))
        return STATUS_OK;
    if (!store->text[0] && !realpath(file_path("%s/store", host->root).text, store->text))
        return io_failed(diags, "look at the store of", host->root);
    NEED(update->folder =
             arena_printf(arena, "%s/%s/%" PRId64 "/%s", store->text, id_text(&current->app).text,
                          current->number, PART_NAMES[PART_WEB]));
    update->wanted = (WebPart){
        current->app, current->version, current->name,
        .source = arena_printf(arena, "%s %s", digest_text(&current->digest).text, update->folder)};
    NEED(update->wanted.source);
    return STATUS_OK;
}

/* Whether the stack has just what is wanted. Earlier releases did not keep a web part's id, and
 * publishing it again is the way to learn that. */
static bool is_published(const WebParts *earlier, const WebPart *wanted)
{
    const WebPart *known = earlier->items;
    if (!wanted->version)
        return !earlier->count;
    return earlier->count == 1 && str_is(str_of(known->source), wanted->source) &&
           !strcmp(known->version, wanted->version) && !strcmp(known->name, wanted->name) &&
           id_is_set(&known->file_id);
}

static Status find_update(Host *host, Arena *arena, const Id *app, AppUpdate *update,
                          Diagnostics *diags)
{
    AppRecord record;
    Addresses addresses = {0};
    *update = (AppUpdate){.app = *app};
    TRY(registry_app(host->registry, arena, app, &record, diags));
    update->is_on_trial = record.trial.seconds;
    TRY(registry_web_parts(host->registry, arena, app, &update->earlier, diags));
    TRY(set_wanted_web(host, arena, &record.current, &(FilePath){""}, update, diags));
    update->changes_web = !is_published(&update->earlier, &update->wanted);
    if (!record.current.number)
        TRY(registry_addresses(host->registry, arena, &addresses, diags));
    VEC_EACH (address, &addresses)
        if (address->name && id_equal(&address->app, app))
            TRY(VEC_PUSH(arena, &update->registered, *address));
    return STATUS_OK;
}

Status sync_find_web_id(Host *host, const Id *app, Id *file_id, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(SqlTransaction) reading = {0};
    AppUpdate update;
    *file_id = (Id){{0}};
    if (!file_exists(store_app_path(host->root, app).text)) /* its files are lost */
        return STATUS_OK;
    TRY(host_read(host, &reading, diags));
    TRY(find_update(host, &arena, app, &update, diags));
    if (update.wanted.version && !update.changes_web)
        *file_id = update.earlier.items[0].file_id;
    return STATUS_OK;
}

Status sync_app_is_due(Host *host, const Id *app, bool *is_due, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(SqlTransaction) reading = {0};
    AppUpdate update;
    TRY(host_read(host, &reading, diags));
    TRY(find_update(host, &arena, app, &update, diags));
    *is_due = update.changes_web || update.registered.count;
    return STATUS_OK;
}

static int compare_with_web_part(const void *web, const void *app)
{
    return id_compare(&((const WebPart *)web)->app, app);
}

/* `all` are sorted by their apps. */
static WebParts web_parts_of(const WebParts *all, const Id *app)
{
    if (!all->items)
        return *all;
    size_t first = array_lower_bound(app, all->items, all->count, sizeof(WebPart),
                                     compare_with_web_part),
           past = first;
    while (past < all->count && id_equal(&all->items[past].app, app))
        past++;
    return (WebParts){.items = all->items + first, .count = past - first};
}

/* It asks what find_update does, but of three lists, since queries for each app would be slow. */
Status sync_apps_find(Host *host, Arena *arena, Ids *apps, Diagnostics *diags)
{
    WebParts web_parts = {0};
    Addresses addresses = {0};
    Generations installed = {0};
    Ids installed_ids = {0};
    FilePath store = {""};
    TRY(registry_web_parts(host->registry, arena, NULL, &web_parts, diags));
    TRY(registry_addresses(host->registry, arena, &addresses, diags));
    TRY(registry_apps(host->registry, arena, &installed, diags));
    VEC_EACH (current, &installed)
        TRY(VEC_PUSH(arena, &installed_ids, current->app));
    ids_sort_unique(&installed_ids);
    VEC_EACH (web, &web_parts)
        if (!sorted_ids_contain(&installed_ids, &web->app) && !ids_contain(apps, &web->app))
            TRY(VEC_PUSH(arena, apps, web->app));
    VEC_EACH (address, &addresses)
        if (address->name && !sorted_ids_contain(&installed_ids, &address->app) &&
            !ids_contain(apps, &address->app))
            TRY(VEC_PUSH(arena, apps, address->app));
    VEC_EACH (current, &installed) {
        AppUpdate update = {.earlier = web_parts_of(&web_parts, &current->app)};
        TRY(set_wanted_web(host, arena, current, &store, &update, diags));
        if (!is_published(&update.earlier, &update.wanted))
            TRY(VEC_PUSH(arena, apps, current->app));
    }
    return STATUS_OK;
}

static Status record_as_lost(Host *host, const WebPart *web, Diagnostics *diags)
{
    SCOPED(SqlTransaction) writing = {0};
    TRY(host_write(host, &writing, diags));
    TRY(registry_note_web_part(host->registry,
                               &(WebPart){web->app, web->version, .name = web->name}, diags));
    return sql_commit(&writing, diags);
}

Status sync_find_lost_web_parts(Host *host, Arena *arena, bool dry_run, SyncReport *report,
                                Diagnostics *diags)
{
    SCOPED(Stack) stack = {0};
    SCOPED(SqlTransaction) reading = {0};
    WebParts published = {0};
    TRY(host_read(host, &reading, diags));
    TRY(registry_web_parts(host->registry, arena, NULL, &published, diags));
    sql_end(&reading);
    VEC_EACH (web, &published) {
        bool is_served;
        if (ids_contain(&report->apps, &web->app))
            continue;
        if (!stack.http)
            TRY(stack_open(&stack, host, diags));
        Status status = web_is_served(&stack, web, &is_served);
        TRY(status_if_fatal(status));
        if (status != STATUS_OK && !dry_run)
            WARN(diags, CODE_STACK, NOWHERE,
                 "cannot ask the stack at %s whether it still serves the web part of %s: %s" HELP
                 "the next `decapp sync` asks again",
                 stack.url, id_text(&web->app).text, buf_str(&stack.error).data);
        if (status == STATUS_HOST)
            break;
        if (status != STATUS_OK || is_served)
            continue;
        TRY(VEC_PUSH(arena, &report->apps, web->app));
        if (!dry_run)
            TRY(record_as_lost(host, web, diags));
    }
    return STATUS_OK;
}

typedef struct {
    Host *host;
    Stack *stack;
    Status answer; /* of the last request to the stack */
    bool has_freed_name;
    Diagnostics *diags;
} Updater;

static Status begin_update(Updater *u, Arena *arena, const Id *app, AppUpdate *update)
{
    SCOPED(SqlTransaction) writing = {0};
    TRY(host_write(u->host, &writing, u->diags));
    TRY(find_update(u->host, arena, app, update, u->diags));
    WebPart unsure = update->wanted.version || !update->earlier.count ? update->wanted
                                                                      : update->earlier.items[0];
    unsure.source = NULL;
    unsure.file_id = (Id){{0}};
    if (update->changes_web)
        TRY(registry_note_web_part(u->host->registry, &unsure, u->diags));
    return sql_commit(&writing, u->diags);
}

static Status finish_update(Updater *u, const AppUpdate *update)
{
    SCOPED(SqlTransaction) writing = {0};
    TRY(host_write(u->host, &writing, u->diags));
    Registry *registry = u->host->registry;
    VEC_EACH (address, &update->registered)
        TRY(registry_put_address(registry, &(Address){address->app, address->number, NULL},
                                 u->diags));
    TRY(registry_forget_web_parts(registry, &update->app, update->wanted.name, &u->has_freed_name,
                                  u->diags));
    if (update->wanted.version)
        TRY(registry_note_web_part(registry, &update->wanted, u->diags));
    return sql_commit(&writing, u->diags);
}

static void warn_about_name(const WebPart *web, const Id *holder, Diagnostics *diags)
{
    if (web->name && (id_is_set(holder) || !web_name_is_usable(web->name)))
        WARN(diags, CODE_NAME_TAKEN, NOWHERE,
             "the name `%s` %s%s" HELP "the app's web part is at /a/%s/", web->name,
             id_is_set(holder) ? "leads to the web part of " : "cannot be used in a URL",
             id_is_set(holder) ? id_text(holder).text : "", id_text(&web->app).text);
}

static Status update_app(Updater *u, const Id *app)
{
    SCOPED(Arena) arena = {0};
    AppUpdate update;
    Id holder = {{0}};
    TRY(begin_update(u, &arena, app, &update));
    u->answer = STATUS_OK;
    VEC_EACH (address, &update.registered)
        if (u->answer == STATUS_OK)
            u->answer = identity_unregister(u->stack, app, address->name);
    if (u->answer == STATUS_OK && update.changes_web)
        u->answer =
            web_publish(u->stack,
                        &(WebChange){*app, &update.earlier,
                                     update.wanted.version ? &update.wanted : NULL, update.folder},
                        &holder);
    if (u->answer != STATUS_OK)
        return status_is_fatal(u->answer) ? u->answer : STATUS_OK;
    /* A flush now would have the stack hold on to a version that may be undone in seconds. */
    if (update.changes_web && !update.is_on_trial)
        TRY(web_flush_cache(u->stack, app));
    warn_about_name(&update.wanted, &holder, u->diags);
    return finish_update(u, &update);
}

static Status update_apps(Updater *u, Severity severity, size_t *done)
{
    SCOPED(Arena) arena = {0};
    SCOPED(SqlTransaction) reading = {0};
    Ids apps = {0};
    TRY(host_read(u->host, &reading, u->diags));
    TRY(sync_apps_find(u->host, &arena, &apps, u->diags));
    sql_end(&reading);
    for (size_t i = 0; i < apps.count && u->answer != STATUS_HOST; i++) {
        TRY(update_app(u, &apps.items[i]));
        *done += u->answer == STATUS_OK;
        if (u->answer != STATUS_OK)
            diag_add(u->diags, severity, CODE_STACK, NOWHERE,
                     "cannot bring the web part or the address of %s up to date on the stack at "
                     "%s: %s" HELP "the next `decapp sync` tries again",
                     id_text(&apps.items[i]).text, u->stack->url, buf_str(&u->stack->error).data);
    }
    return STATUS_OK;
}

Status sync_apps(Host *host, Stack *stack, Severity severity, size_t *done, Diagnostics *diags)
{
    Updater updater = {.host = host, .stack = stack, .diags = diags};
    do {
        updater.has_freed_name = false;
        TRY(update_apps(&updater, severity, done));
    } while (updater.has_freed_name);
    return STATUS_OK;
}

Status sync_after_trial(Host *host, const AppRecord *app)
{
    SCOPED(Stack) stack = {0};
    if (!((app->current.parts | app->trial.fallback.parts) & 1U << PART_WEB))
        return STATUS_OK;
    Status status = stack_try_open(&stack, host);
    return status == STATUS_OK ? web_flush_cache(&stack, &app->current.app)
                               : status_unless_no(status);
}
