/* Writes the rules in force in the stack's dump format. */
#include "installer/actions/rules/rules.h"

#include "installer/stack/dump.h"
#include "installer/sync/plan.h"
#include "registry/rules.h"

static Status load_in_force(Host *host, Arena *arena, const Id *app, RuleRefs *in_force,
                            Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    Rules rules = {0};
    TRY(host_read(host, &reading, diags));
    TRY(registry_rules(host->registry, arena, app ? RULES_ON : RULES_ALL, app, &rules, diags));
    return wanted_rules(arena, &rules, in_force, diags);
}

Status export_app(Host *host, const Id *app, Json *json, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    RuleRefs rules = {0};
    TRY(load_in_force(host, &arena, app, &rules, diags));
    dump_write(json, rules.items, rules.count);
    return buf_status(&json->text);
}

Status export_all(Host *host, const char *folder, size_t *files, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(SqlTransaction) reading = {0};
    RuleRefs rules = {0};
    Generations installed = {0};
    Ids apps = {0};
    TRY(host_read(host, &reading, diags));
    TRY(load_in_force(host, &arena, NULL, &rules, diags));
    TRY(registry_apps(host->registry, &arena, &installed, diags));
    VEC_EACH (rule, &rules)
        if (!apps.count || !id_equal(&(*rule)->app, &apps.items[apps.count - 1]))
            TRY(VEC_PUSH(&arena, &apps, (*rule)->app));
    VEC_EACH (generation, &installed)
        TRY(VEC_PUSH(&arena, &apps, generation->app));
    ids_sort_unique(&apps);

    TRY(folder_make(folder, NULL, diags));
    size_t at = 0;
    *files = 0;
    VEC_EACH (app, &apps) {
        size_t first = at;
        while (at < rules.count && id_equal(&rules.items[at]->app, app))
            at++;
        SCOPED(Json) json = {0};
        dump_write(&json, at > first ? &rules.items[first] : NULL, at - first);
        TRY(buf_status(&json.text));
        TRY(file_replace(file_path("%s/%s", folder, dump_name(app).text).text, buf_str(&json.text),
                         diags));
        ++*files;
    }
    return STATUS_OK;
}
