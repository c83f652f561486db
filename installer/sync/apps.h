/* The part of a sync that follows the rules: web parts, their names, and the addresses of apps that
 * are gone. */
#pragma once

#include "installer/stack/client.h"

/* Appends each app for which there is something to do. It belongs inside a transaction. */
Status sync_apps_find(Host *host, Arena *arena, Ids *apps, Diagnostics *diags);

/* Does that. What fails is reported with `severity`, and is tried again by the next sync. */
Status sync_apps(Host *host, Stack *stack, Severity severity, size_t *done, Diagnostics *diags);
