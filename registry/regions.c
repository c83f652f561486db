#include "registry/regions.h"

#include "acl/model/path.h"
#include "registry/query.h"

Region region_of(const Rule *rule)
{
    return rule_guards_path(rule) ? (Region){rule->app, rule->subject, rule->dec_id}
                                  : (Region){.app = rule->app};
}

void region_widen(Region *region, Region other)
{
    if (!other.path.size)
        region->path.size = 0;
    while (region->path.size && !str_starts(other.path, region->path))
        path_ascend(&region->path);
    if (!id_equal(&region->dec_id, &other.dec_id))
        region->dec_id = (Id){{0}};
}

static Region column_region(Query *q, Arena *arena)
{
    Region region = {.app = column_id(q)};
    region.path = column_required_text(q, arena);
    region.dec_id = column_id(q);
    if (!path_is_askable(region.path))
        region.path.size = 0;
    return region;
}

Status registry_unsynced(Registry *registry, Arena *arena, Regions *regions, bool *is_everything,
                         Diagnostics *diags)
{
    SCOPED(Query) q =
        query_of(registry, "SELECT app, path, dec_id FROM unsynced ORDER BY app", diags);
    while (query_row(&q))
        TRY(VEC_PUSH(arena, regions, column_region(&q, arena)));
    *is_everything = regions->count && !id_is_set(&regions->items[0].app);
    return q.status;
}

Status unsynced_flush(UnsyncedWriter *w)
{
    SCOPED(Arena) arena = {0};
    if (!w->has_pending)
        return STATUS_OK;
    w->has_pending = false;
    SCOPED(Query) stored = query_of(
        w->registry, "SELECT app, path, dec_id FROM unsynced WHERE app IN (x'', ?)", w->diags);
    bind_id(&stored, &w->pending.app);
    while (query_row(&stored)) {
        Region region = column_region(&stored, &arena);
        if (!id_is_set(&region.app)) /* everything is unsynced */
            return stored.status;
        region_widen(&w->pending, region);
    }
    TRY(stored.status);
    SCOPED(Query) q = query_of(w->registry, "REPLACE INTO unsynced VALUES (?, ?, ?)", w->diags);
    bind_id(&q, &w->pending.app);
    bind_str(&q, w->pending.path.size ? w->pending.path : str_of(""));
    bind_id(&q, &w->pending.dec_id);
    return query_run(&q);
}

Status unsynced_add(UnsyncedWriter *w, Region region)
{
    if (w->has_pending && id_equal(&w->pending.app, &region.app)) {
        region_widen(&w->pending, region);
        return STATUS_OK;
    }
    TRY(unsynced_flush(w));
    w->pending = region;
    w->has_pending = true;
    return STATUS_OK;
}

Status registry_forget_unsynced(Registry *registry, Diagnostics *diags)
{
    return registry_execute(registry, "DELETE FROM unsynced", diags);
}
