/* Describes what a sandbox can see of the host, and which user it runs as. */
#pragma once

#include "installer/host/host.h"
#include "installer/host/paths.h"
#include "installer/sandbox/host_paths.h"

#define SERVICE_INSIDE "/opt/app"
#define HOME_INSIDE "/home/app"
#define LOG_INSIDE "/cyfs/log/app"

/* The surroundings of one app's command. */
typedef struct {
    const Host *host;
    Id app;
    const char *service; /* the folder, on the host */
    bool installs;  /* it runs install commands, which may write to that folder and the cache */
    User user;      /* on the host */
    const Fd *held; /* as in a Launch (process.h) */
    const char *data_inside;
    HostPaths *host_paths; /* the rest that it sees, read-only */
} View;

/* Chooses the user: this process's own, or for the superuser an unprivileged one. Then finds the
 * host's paths for that user, and keeps them in `arena`. */
Status view_make(Arena *arena, View *view, const Host *host, const Id *app, const char *service,
                 Diagnostics *diags);

/* Whether the user is another than this process's. */
bool view_changes_user(const View *view);

/* Appends the value of PATH inside. */
void view_add_search_path(const View *view, Buf *out);
