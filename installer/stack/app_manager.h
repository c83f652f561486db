/* Reads what CYFS's app-manager records: the addresses that apps call from, the apps that it must
 * leave alone, and each app's version and status. decapp never writes any of it. */
#pragma once

#include "installer/stack/client.h"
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

/* The version of the app that app-manager installed, or NULL if it recorded none. A record that
 * cannot be read is a warning. */
Status app_manager_read_version(Arena *arena, const Host *host, const Id *app, const char **version,
                                Diagnostics *diags);

/* Warns with `app-manager-running` unless app-manager has the app as stopped or gone. It returns
 * STATUS_NO, with no diagnostic, if the stack does not say. */
Status app_manager_check_stopped(Stack *stack, const Host *host, const Id *app, Diagnostics *diags);
