#include "installer/sandbox/view.h"

#include <unistd.h>

const char *const SYSTEM_PATHS[] = {
    "/usr",
    "/bin",
    "/sbin",
    "/lib",
    "/lib32",
    "/lib64",
    "/libx32",
    "/etc/alternatives",
    "/etc/ld.so.cache",
    "/etc/ssl/certs",
    "/etc/ssl/openssl.cnf",
    "/etc/hosts",
    "/etc/localtime",
    "/etc/os-release",
    "/etc/protocols",
    "/etc/services",
    NULL,
};

Status view_make(View *view, const Host *host, const Id *app, const char *service,
                 Diagnostics *diags)
{
    const char *name = host->config.sandbox.user;
    *view = (View){.host = host, .app = *app, .service = service, .user = {geteuid(), getegid()}};
    if (view->user.uid)
        return STATUS_OK;
    bool found = name ? user_find(name, &view->user)
                      : user_find("decapp-app", &view->user) || user_find("nobody", &view->user);
    if (found && view->user.uid && view->user.gid)
        return STATUS_OK;
    return FAIL(diags, CODE_SANDBOX, NOWHERE,
                "a sandbox cannot run as `%s`, who is %s" HELP
                "name an unprivileged user as `sandbox.user` in the host configuration",
                name ? name : "nobody",
                found ? "the superuser or in its group" : "not in /etc/passwd");
}

bool view_changes_user(const View *view)
{
    return view->user.uid != geteuid();
}

static bool is_within(const char *path, const char *top)
{
    size_t size = strlen(top);
    return !strncmp(path, top, size) && (!path[size] || path[size] == '/');
}

bool view_shows(const View *view, const char *path)
{
    bool shows = false;
    for (const char *const *top = SYSTEM_PATHS; *top; top++)
        shows |= is_within(path, *top);
    VEC_EACH (top, &view->host->config.sandbox.read)
        shows |= is_within(path, *top);
    return shows;
}

void view_add_search_path(const View *view, Buf *out)
{
    const SandboxSettings *settings = &view->host->config.sandbox;
    VEC_EACH (pair, &settings->env) {
        if (str_starts(str_of(*pair), str_of("PATH="))) {
            buf_add(out, str_of(*pair + strlen("PATH=")));
            return;
        }
    }
    VEC_EACH (path, &settings->read)
        buf_printf(out, file_exists(file_path("%s/bin", *path).text) ? "%s/bin:" : "%s:", *path);
    buf_add(out, str_of("/usr/local/bin:/usr/bin:/bin:/usr/local/sbin:/usr/sbin:/sbin"));
}
