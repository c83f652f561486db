/* What the stack knows of apps besides their rules: their web parts, and their addresses. */
#pragma once

#include "acl/model/id.h"
#include "registry/registry.h"

/* A web part that the stack serves, or may serve. */
typedef struct {
    Id app;
    const char *version, *name;
    const char *source; /* says from which files it surely is served; NULL if nothing is sure */
    Id file_id;         /* the stack's id for those files; unset if it is not known */
} WebPart;

typedef VEC(WebPart) WebParts;

/* Those of one app, or of all if that is NULL; by app. */
Status registry_web_parts(Registry *registry, Arena *arena, const Id *app, WebParts *web_parts,
                          Diagnostics *diags);

/* Adds the site, and makes the app's others unsure. */
Status registry_note_web_part(Registry *registry, const WebPart *web, Diagnostics *diags);

/* Forgets the app's sites. Other apps that have one of their names become unsure, since the name
 * may now be free; `freed` tells whether there were any. `kept`, unless NULL, is a name that it
 * keeps. */
Status registry_forget_web_parts(Registry *registry, const Id *app, const char *kept, bool *freed,
                                 Diagnostics *diags);

/* The address that each app calls the stack from. No other app ever gets it. */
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
