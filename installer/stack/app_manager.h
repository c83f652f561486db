/* Reads two files that CYFS keeps in ROOT/etc/app-manager: the addresses that apps call from, and
 * the list of apps that app-manager must leave alone. decapp never writes them. */
#pragma once

#include "installer/host/host.h"
#include <netinet/in.h>

/* The addresses that are registered with the stack. */
typedef struct {
    struct in_addr gateway;     /* the stack's address that apps connect to */
    VEC(struct in_addr) others; /* the addresses of other apps */
} Bindings;

/* The stack has only one gateway address for all apps. So if any app other than `app` is
 * registered, the existing one is kept. */
Status bindings_read(Arena *arena, const Host *host, const Id *app, Bindings *bindings,
                     Diagnostics *diags);

/* One of the loopback addresses that decapp assigns. Number 1 is the default gateway, and apps get
 * the rest. */
struct in_addr loopback_address(uint16_t number);

/* Reports `app-manager-owns` if the root has an app-manager that has not been told to leave the app
 * alone. The help gives the line to add to its configuration. With SEVERITY_WARNING, that is not a
 * failure. */
Status app_manager_check(const Host *host, const Id *app, Severity severity, Diagnostics *diags);
