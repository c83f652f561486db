/* Lists of apps, of rules and of events. */
#include "installer/actions/query/query.h"
#include "installer/library/bridge.h"
#include "installer/sync/sync.h"

_Static_assert((int)DECAPP_SERVICE_FAILING == (int)SERVICE_FAILING, "states are cast");

struct decapp_apps {
    Arena arena;
    VEC(const decapp_app_info *) list;
};

struct decapp_rules {
    Arena arena;
    VEC(const decapp_rule *) list;
};

struct decapp_history {
    Arena arena;
    VEC(decapp_event) list;
};

static Status add_copies(Arena *arena, const Host *host, const Id *app, decapp_app_info *shown,
                         Diagnostics *diags)
{
    VEC(const decapp_saved_data *) list = {0};
    DataRecord data;
    TRY(registry_data(host->registry, arena, app, &data, diags));
    VEC_EACH (copy, &data.copies) {
        decapp_saved_data *saved = NEW(arena, decapp_saved_data);
        const char *path =
            arena_copy(arena, str_of(data_copy_path(host->root, app, copy->number).text));
        NEED(saved && path);
        *saved = (decapp_saved_data){copy->version, copy->time, path, copy->bytes};
        if (copy_is_saved(copy))
            TRY(VEC_PUSH(arena, &list, saved));
        if (copy->role == COPY_SET_ASIDE)
            shown->data_set_aside = path;
    }
    TRY(VEC_PUSH(arena, &list, NULL));
    shown->saved_data = list.items;
    return STATUS_OK;
}

static Status add_status(Arena *arena, const Host *host, const Generation *app,
                         decapp_app_info *shown)
{
    ServiceStatus status;
    decapp_exit *exit = NEW(arena, decapp_exit);
    NEED(exit);
    TRY(service_read_status(arena, host, app, &status));
    *exit = (decapp_exit){status.last_exit.time, status.last_exit.status,
                          status.last_exit.is_out_of_memory};
    shown->running = status.is_running;
    shown->state = (decapp_service_state)status.state;
    shown->starts_at_boot = status.starts_at_boot;
    shown->pid = status.setup.pid;
    shown->memory_bytes = status.memory;
    shown->last_exit = exit->time ? exit : NULL;
    return STATUS_OK;
}

static Status fill_apps(decapp_apps *apps, decapp_root *root, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Generations installed = {0};
    SCOPED(SqlTransaction) reading = {0}; /* so that each id is that of the listed version */
    REQUIRE(root);
    TRY(host_read(&root->host, &reading, diags));
    TRY(list_apps(&root->host, &scratch, &installed, diags));
    VEC_EACH (app, &installed) {
        decapp_app_info *shown;
        Id web_id;
        TRY(bridge_app(&apps->arena, &root->host, app, &shown));
        TRY(sync_find_web_id(&root->host, &app->app, &web_id, diags));
        TRY(add_copies(&apps->arena, &root->host, &app->app, shown, diags));
        TRY(add_status(&apps->arena, &root->host, app, shown));
        shown->web_id = id_out(&web_id);
        TRY(VEC_PUSH(&apps->arena, &apps->list, shown));
    }
    return STATUS_OK;
}

decapp_status decapp_apps_list(decapp_apps **apps, decapp_root *root,
                               decapp_diagnostics *diagnostics)
{
    RETURN_NEW(apps, decapp_apps_free, diagnostics, fill_apps(*apps, root, diags));
}

const decapp_app_info *decapp_apps_get(const decapp_apps *apps, size_t index)
{
    return apps && index < apps->list.count ? apps->list.items[index] : NULL;
}

void decapp_apps_free(decapp_apps *apps)
{
    if (apps)
        arena_release(&apps->arena);
    free(apps);
}

static Status fill_rules(decapp_rules *rules, decapp_root *root, const decapp_id *app,
                         Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Rules stored = {0};
    Id id;
    REQUIRE(root);
    TRY(bridge_optional_id(app, ID_APP, &id, diags));
    SCOPED(SqlTransaction) reading = {0}; /* so that the cautions are those of these rules */
    Names names = {.arena = &scratch, .aliases = &root->host.config.aliases};
    CautionCache cache = {&root->host, &scratch, .is_for_many = true};
    TRY(host_read(&root->host, &reading, diags));
    TRY(names_load(&names, &root->host, diags));
    TRY(list_rules(&root->host, &scratch, app ? &id : NULL, &stored, diags));
    VEC_EACH (rule, &stored) {
        const decapp_rule *shown;
        const Cautions *cautions;
        TRY(cautions_of_approval(&cache, rule, &cautions, diags));
        TRY(bridge_rule(&rules->arena, &names, rule, cautions, &shown));
        TRY(VEC_PUSH(&rules->arena, &rules->list, shown));
    }
    return STATUS_OK;
}

decapp_status decapp_rules_list(decapp_rules **rules, decapp_root *root, const decapp_id *app,
                                decapp_diagnostics *diagnostics)
{
    RETURN_NEW(rules, decapp_rules_free, diagnostics, fill_rules(*rules, root, app, diags));
}

const decapp_rule *decapp_rules_get(const decapp_rules *rules, size_t index)
{
    return rules && index < rules->list.count ? rules->list.items[index] : NULL;
}

void decapp_rules_free(decapp_rules *rules)
{
    if (rules)
        arena_release(&rules->arena);
    free(rules);
}

static Status copy_edits(Arena *arena, const Names *names, const Edits *edits, decapp_event *shown)
{
    VEC(const decapp_change *) changes = {0};
    VEC_EACH (edit, edits) {
        decapp_change *change = NEW(arena, decapp_change);
        NEED(change);
        /* decapp.h promises a changed rule's new value on both sides. */
        TRY(bridge_rule(arena, names, edit->before ? edit_rule(*edit) : NULL, NULL,
                        &change->before));
        TRY(bridge_rule(arena, names, edit->after, NULL, &change->after));
        TRY(VEC_PUSH(arena, &changes, change));
    }
    TRY(VEC_PUSH(arena, &changes, NULL));
    shown->changes = changes.items;
    return STATUS_OK;
}

static Status fill_history(decapp_history *history, decapp_root *root, const decapp_id *app,
                           Diagnostics *diags)
{
    Events events = {0};
    Id id;
    REQUIRE(root);
    TRY(bridge_optional_id(app, ID_APP, &id, diags));
    Names names = {.arena = &history->arena, .aliases = &root->host.config.aliases};
    TRY(names_load(&names, &root->host, diags));
    TRY(list_history(&root->host, &history->arena, app ? &id : NULL, &events, diags));
    VEC_EACH (event, &events) {
        decapp_event shown = {.time = event->time,
                              .user = event->user,
                              .action = event->action,
                              .summary = event->summary,
                              .app = id_out(&event->app),
                              .signed_by = id_out(&event->signer)};
        TRY(copy_edits(&history->arena, &names, &event->edits, &shown));
        TRY(VEC_PUSH(&history->arena, &history->list, shown));
    }
    return STATUS_OK;
}

decapp_status decapp_history_list(decapp_history **history, decapp_root *root, const decapp_id *app,
                                  decapp_diagnostics *diagnostics)
{
    RETURN_NEW(history, decapp_history_free, diagnostics, fill_history(*history, root, app, diags));
}

const decapp_event *decapp_history_get(const decapp_history *history, size_t index)
{
    return history && index < history->list.count ? &history->list.items[index] : NULL;
}

void decapp_history_free(decapp_history *history)
{
    if (history)
        arena_release(&history->arena);
    free(history);
}
