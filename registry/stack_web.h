/* The web parts that the stack serves, or may serve. */
#pragma once

#include "acl/model/id.h"
#include "registry/registry.h"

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
