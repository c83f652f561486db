/* What CYFS keeps in a root's etc/app-manager. decapp only ever reads it. */
#pragma once

#include "installer/host/host.h"
#include <netinet/in.h>

/* What the stack has on record of the addresses that apps call from. */
typedef struct {
    struct in_addr gateway;     /* the one to use */
    VEC(struct in_addr) others; /* the addresses of other apps */
} Bindings;

/* The stack has one gateway, so that stays as it is while any app but `app` uses it. */
Status bindings_read(Arena *arena, const Host *host, const Id *app, Bindings *bindings,
                     Diagnostics *diags);

/* One of the loopback addresses that decapp hands out. Number 1 is its own choice of gateway. */
struct in_addr loopback_address(uint16_t number);

/* Reports `app-manager-owns`, with the line that would end that, if the root has an app-manager
 * that has not been told to leave the app alone. As a warning, nothing here is a failure. */
Status app_manager_check(const Host *host, const Id *app, Severity severity, Diagnostics *diags);
