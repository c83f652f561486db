#include "installer/sync/apps.h"

#include <inttypes.h>
#include <stdlib.h>

#include "installer/host/paths.h"
#include "installer/stack/identity.h"
#include "installer/stack/web.h"
#include "installer/system/digest.h"
#include "registry/addresses.h"

/* All that is to be done for one app. */
typedef struct {
    Id app;
    Sites earlier;
    Site wanted; /* with no version, if there is none */
    const char *folder;
    bool changes_site;
    Addresses registered; /* that are to be taken back */
} Chore;

/* A root may have been moved, and a generation's number used again for other files. */
static Status want_site(const Host *host, Arena *arena, const Generation *current, Chore *chore,
                        Diagnostics *diags)
{
    char root[PATH_MAX];
    if (!realpath(file_path("%s/store", host->root).text, root))
        return io_failed(diags, "look at the store of", host->root);
    NEED(chore->folder =
             arena_printf(arena, "%s/%s/%" PRId64 "/%s", root, id_text(&current->app).text,
                          current->number, PART_NAMES[PART_WEB]));
    chore->wanted =
        (Site){current->app, current->version, current->name,
               arena_printf(arena, "%s %s", digest_text(&current->digest).text, chore->folder)};
    NEED(chore->wanted.source);
    return STATUS_OK;
}

static Status find_chore(Host *host, Arena *arena, const Id *app, Chore *chore, Diagnostics *diags)
{
    AppRecord record;
    Addresses addresses = {0};
    *chore = (Chore){.app = *app};
    TRY(registry_app(host->registry, arena, app, &record, diags));
    TRY(registry_sites(host->registry, arena, app, &chore->earlier, diags));
    if (record.current.parts & 1U << PART_WEB)
        TRY(want_site(host, arena, &record.current, chore, diags));
    const Site *known = chore->earlier.items, *wanted = &chore->wanted;
    chore->changes_site = wanted->version ? chore->earlier.count != 1 ||
                                                !str_is(str_of(known->source), wanted->source) ||
                                                strcmp(known->version, wanted->version) != 0 ||
                                                strcmp(known->name, wanted->name) != 0
                                          : chore->earlier.count > 0;
    if (!record.current.number)
        TRY(registry_addresses(host->registry, arena, &addresses, diags));
    VEC_EACH (address, &addresses)
        if (address->name && id_equal(&address->app, app))
            TRY(VEC_PUSH(arena, &chore->registered, *address));
    return STATUS_OK;
}

static Status add_if_due(Host *host, Arena *arena, const Id *app, Ids *apps, Diagnostics *diags)
{
    Chore chore;
    if (ids_contain(apps, app))
        return STATUS_OK;
    TRY(find_chore(host, arena, app, &chore, diags));
    return chore.changes_site || chore.registered.count ? VEC_PUSH(arena, apps, *app) : STATUS_OK;
}

Status sync_apps_find(Host *host, Arena *arena, Ids *apps, Diagnostics *diags)
{
    Sites sites = {0};
    Addresses addresses = {0};
    Generations installed = {0};
    TRY(registry_sites(host->registry, arena, NULL, &sites, diags));
    TRY(registry_addresses(host->registry, arena, &addresses, diags));
    TRY(registry_apps(host->registry, arena, &installed, diags));
    VEC_EACH (site, &sites)
        TRY(add_if_due(host, arena, &site->app, apps, diags));
    VEC_EACH (address, &addresses)
        TRY(add_if_due(host, arena, &address->app, apps, diags));
    VEC_EACH (current, &installed)
        TRY(add_if_due(host, arena, &current->app, apps, diags));
    return STATUS_OK;
}

typedef struct {
    Host *host;
    Stack *stack;
    Status answer; /* the stack's last */
    bool has_freed_name;
    Diagnostics *diags;
} Worker;

static Status begin_chore(Worker *w, Arena *arena, const Id *app, Chore *chore)
{
    SCOPED(Transaction) writing = {0};
    TRY(host_write(w->host, &writing, w->diags));
    TRY(find_chore(w->host, arena, app, chore, w->diags));
    Site unsure =
        chore->wanted.version || !chore->earlier.count ? chore->wanted : chore->earlier.items[0];
    unsure.source = NULL;
    if (chore->changes_site)
        TRY(registry_note_site(w->host->registry, &unsure, w->diags));
    return transaction_commit(&writing, w->diags);
}

static Status finish_chore(Worker *w, const Chore *chore)
{
    SCOPED(Transaction) writing = {0};
    TRY(host_write(w->host, &writing, w->diags));
    Registry *registry = w->host->registry;
    VEC_EACH (address, &chore->registered)
        TRY(registry_put_address(registry, &(Address){address->app, address->number, NULL},
                                 w->diags));
    TRY(registry_forget_sites(registry, &chore->app, chore->wanted.name, &w->has_freed_name,
                              w->diags));
    if (chore->wanted.version)
        TRY(registry_note_site(registry, &chore->wanted, w->diags));
    return transaction_commit(&writing, w->diags);
}

static void warn_about_name(const Site *site, const Id *holder, Diagnostics *diags)
{
    if (site->name && (id_is_set(holder) || !site_name_is_usable(site->name)))
        WARN(diags, CODE_NAME_TAKEN, NOWHERE,
             "the name `%s` %s%s" HELP "the app's web part is at /a/%s/", site->name,
             id_is_set(holder) ? "leads to the web part of " : "cannot be a part of an address",
             id_is_set(holder) ? id_text(holder).text : "", id_text(&site->app).text);
}

static Status do_chore(Worker *w, const Id *app)
{
    SCOPED(Arena) arena = {0};
    Chore chore;
    Id holder = {{0}};
    TRY(begin_chore(w, &arena, app, &chore));
    w->answer = STATUS_OK;
    VEC_EACH (address, &chore.registered)
        if (w->answer == STATUS_OK)
            w->answer = identity_unregister(w->stack, app, address->name);
    if (w->answer == STATUS_OK && chore.changes_site)
        w->answer =
            site_change(w->stack,
                        &(SiteChange){*app, &chore.earlier,
                                      chore.wanted.version ? &chore.wanted : NULL, chore.folder},
                        &holder);
    if (w->answer != STATUS_OK)
        return w->answer > STATUS_HOST ? w->answer : STATUS_OK;
    warn_about_name(&chore.wanted, &holder, w->diags);
    return finish_chore(w, &chore);
}

static Status do_chores(Worker *w, Severity severity, size_t *done)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Transaction) reading = {0};
    Ids apps = {0};
    TRY(host_read(w->host, &reading, w->diags));
    TRY(sync_apps_find(w->host, &arena, &apps, w->diags));
    transaction_release(&reading);
    for (size_t i = 0; i < apps.count && w->answer != STATUS_HOST; i++) {
        TRY(do_chore(w, &apps.items[i]));
        *done += w->answer == STATUS_OK;
        if (w->answer != STATUS_OK)
            diag_add(w->diags, severity, CODE_STACK, NOWHERE,
                     "cannot bring the web part or the address of %s up to date on the stack at "
                     "%s: %s" HELP "the next `decapp sync` tries again",
                     id_text(&apps.items[i]).text, w->stack->url, buf_str(&w->stack->why).data);
    }
    return STATUS_OK;
}

Status sync_apps(Host *host, Stack *stack, Severity severity, size_t *done, Diagnostics *diags)
{
    Worker worker = {.host = host, .stack = stack, .diags = diags};
    do {
        worker.has_freed_name = false;
        TRY(do_chores(&worker, severity, done));
    } while (worker.has_freed_name);
    return STATUS_OK;
}
