/* Lists of apps and of rules. */
#include "installer/actions/query/query.h"
#include "installer/library/bridge.h"
#include "installer/store/running.h"
#include "installer/sync/sync.h"

struct decapp_apps {
    Arena arena;
    VEC(const decapp_app_info *) list;
};

struct decapp_rules {
    Arena arena;
    VEC(const decapp_rule *) list;
};

static Status fill_apps(decapp_apps *apps, decapp_root *root, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Generations installed = {0};
    SCOPED(Transaction) reading = {0}; /* so that each id is that of the listed version */
    REQUIRE(root);
    TRY(host_read(&root->host, &reading, diags));
    TRY(list_apps(&root->host, &scratch, &installed, diags));
    VEC_EACH (app, &installed) {
        decapp_app_info *shown;
        Id web_id;
        TRY(bridge_app(&apps->arena, &root->host, app, &shown));
        TRY(sync_find_web_id(&root->host, &app->app, &web_id, diags));
        shown->running = service_is_running(&root->host, &app->app);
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
    TRY(list_rules(&root->host, &scratch, app ? &id : NULL, &stored, diags));
    VEC_EACH (rule, &stored) {
        const decapp_rule *shown;
        TRY(bridge_rule(&rules->arena, rule, &shown));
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
