/* What a sandbox sees of the host, and where. */
#pragma once

#include "installer/host/host.h"
#include "installer/host/layout.h"
#include "installer/system/users.h"

#define SERVICE_INSIDE "/opt/app"
#define HOME_INSIDE "/home/app"

/* The place in which one app's command runs. */
typedef struct {
    const Host *host;
    Id app;
    const char *service; /* the folder, on the host */
    bool installs;       /* so it may write there */
    User user;           /* on the host */
} View;

/* Chooses the user: this process's own, or for the superuser an unprivileged one. */
Status view_make(View *view, const Host *host, const Id *app, const char *service,
                 Diagnostics *diags);

/* Whether the user is another than this process's. */
bool view_changes_user(const View *view);

/* The host's paths that every sandbox has, read-only, where they exist. NULL ends them. */
extern const char *const SYSTEM_PATHS[];

/* Whether an absolute path of the host is at the same place inside. */
bool view_shows(const View *view, const char *path);

/* Appends the value of PATH inside. */
void view_add_search_path(const View *view, Buf *out);
