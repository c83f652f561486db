/* The address that each app calls the stack from. No other app ever gets it. */
#pragma once

#include "acl/model/id.h"
#include "registry/registry.h"

typedef struct {
    Id app;
    int64_t number;   /* 0 for none */
    const char *name; /* under which the stack may have it; NULL if it surely does not */
} Address;

typedef VEC(Address) Addresses;

/* By number. */
Status registry_addresses(Registry *registry, Arena *arena, Addresses *addresses,
                          Diagnostics *diags);

/* Adds it, or replaces the one with its number. */
Status registry_put_address(Registry *registry, const Address *address, Diagnostics *diags);
