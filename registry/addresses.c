#include "registry/addresses.h"

#include "registry/query.h"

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
