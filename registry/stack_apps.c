#include "registry/stack_apps.h"

#include "registry/query.h"

Status registry_web_parts(Registry *registry, Arena *arena, const Id *app, WebParts *web_parts,
                          Diagnostics *diags)
{
    SCOPED(Query) q = query_of(
        registry,
        "SELECT app, version, name, source, ifnull(file_id, x'') "
        "FROM stack_sites LEFT JOIN stack_site_ids USING (app) WHERE ? IN (x'', app) ORDER BY app",
        diags);
    Id wanted = app ? *app : (Id){{0}};
    bind_id(&q, &wanted);
    while (query_row(&q)) {
        WebPart web = {.app = column_id(&q)};
        web.version = column_required_text(&q, arena).data;
        web.name = column_required_text(&q, arena).data;
        web.source = column_text(&q, arena);
        web.file_id = column_id(&q);
        TRY(VEC_PUSH(arena, web_parts, web));
    }
    return q.status;
}

static Status note_file_id(Registry *registry, const WebPart *web, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, "REPLACE INTO stack_site_ids VALUES (?, ?)", diags);
    bind_id(&q, &web->app);
    bind_id(&q, &web->file_id);
    return query_run(&q);
}

Status registry_note_web_part(Registry *registry, const WebPart *web, Diagnostics *diags)
{
    TRY(note_file_id(registry, web, diags));
    TRY(registry_execute_for(registry, "UPDATE stack_sites SET source = NULL WHERE app = ?",
                             &web->app, diags));
    SCOPED(Query) q = query_of(registry, "REPLACE INTO stack_sites VALUES (?, ?, ?, ?)", diags);
    bind_id(&q, &web->app);
    bind_text(&q, web->version);
    bind_text(&q, web->name);
    bind_text(&q, web->source);
    return query_run(&q);
}

Status registry_forget_web_parts(Registry *registry, const Id *app, const char *kept, bool *freed,
                                 Diagnostics *diags)
{
    SCOPED(Query) q =
        query_of(registry,
                 "UPDATE stack_sites SET source = NULL WHERE app <> ?1 AND name IN (SELECT name "
                 "FROM stack_sites WHERE app = ?1 AND name IS NOT ?2) RETURNING 1",
                 diags);
    bind_id(&q, app);
    bind_text(&q, kept);
    while (query_row(&q))
        *freed = true;
    TRY(q.status);
    TRY(registry_execute_for(registry, "DELETE FROM stack_site_ids WHERE app = ?", app, diags));
    return registry_execute_for(registry, "DELETE FROM stack_sites WHERE app = ?", app, diags);
}

Status registry_addresses(Registry *registry, Arena *arena, Addresses *addresses,
                          Diagnostics *diags)
{
    SCOPED(Query) q =
        query_of(registry, "SELECT app, number, name FROM addresses ORDER BY number", diags);
    while (query_row(&q)) {
        Address address = {.app = column_id(&q)};
        address.number = column_number(&q);
        address.name = column_text(&q, arena);
        TRY(VEC_PUSH(arena, addresses, address));
    }
    return q.status;
}

Status registry_put_address(Registry *registry, const Address *address, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(registry, "REPLACE INTO addresses VALUES (?, ?, ?)", diags);
    bind_number(&q, address->number);
    bind_id(&q, &address->app);
    bind_text(&q, address->name);
    return query_run(&q);
}
