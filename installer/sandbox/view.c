#include "installer/sandbox/view.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <unistd.h>

static const char *const PROGRAM_FOLDERS[] = {"/usr",   "/bin",   "/sbin",  "/lib",
                                              "/lib32", "/lib64", "/libx32"};

/* The files in /etc that ordinary programs need, and that hold no secrets. A pattern matches only
 * names directly in /etc. */
static const char *const ETC_PATHS[] = {
    // clang-format off
    "alternatives", "ld.so.cache", "os-release", "debian_version",
    "hosts", "host.conf", "gai.conf", "networks", "protocols", "services",
    "localtime", "timezone", "locale.alias", "mime.types", "fonts",
    "ssl/certs", "ssl/cert.pem", "ssl/openssl.cnf", "pki/tls/certs", "pki/ca-trust",
    "java", "java-*", "python3", "python3.*", /* their files in /usr link to these */
    // clang-format on
};

static Status choose_user(View *view, Diagnostics *diags)
{
    const char *name = view->host->config.sandbox.user;
    view->user = (User){geteuid(), getegid()};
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

static Status add_etc(Arena *arena, HostPaths *paths, Diagnostics *diags)
{
    Strings names = {0};
    TRY(folder_list(arena, AT_FDCWD, "/etc", &names, diags));
    for (const char *const *path = ETC_PATHS; path < ETC_PATHS + COUNT_OF(ETC_PATHS); path++) {
        if (!strchr(*path, '*')) {
            TRY(host_paths_add_optional(paths, file_path("/etc/%s", *path).text, true));
            continue;
        }
        VEC_EACH (name, &names)
            if (fnmatch(*path, *name, 0) == 0)
                TRY(host_paths_add_optional(paths, file_path("/etc/%s", *name).text, true));
    }
    return STATUS_OK;
}

static Status find_host_paths(Arena *arena, View *view, Diagnostics *diags)
{
    /* All that bwrap.c makes or mounts by itself. */
    const char *const own[] = {SERVICE_INSIDE, HOME_INSIDE,  LOG_INSIDE, view->data_inside,
                               "/proc",        "/dev",       "/tmp/",    "/etc/resolv.conf",
                               "/etc/passwd",  "/etc/group", NULL};
    TRY(host_paths_make(arena, view->user, view->host->root, own, &view->host_paths, diags));
    for (size_t i = 0; i < COUNT_OF(PROGRAM_FOLDERS); i++)
        TRY(host_paths_add_optional(view->host_paths, PROGRAM_FOLDERS[i], false));
    VEC_EACH (path, &view->host->config.sandbox.read)
        TRY(host_paths_add(view->host_paths, *path));
    return add_etc(arena, view->host_paths, diags);
}

Status view_make(Arena *arena, View *view, const Host *host, const Id *app, const char *service,
                 Diagnostics *diags)
{
    *view = (View){.host = host, .app = *app, .service = service};
    NEED(view->data_inside =
             arena_copy(arena, str_of(persistent_path("/cyfs", PERSISTENT_DATA, app).text)));
    TRY(choose_user(view, diags));
    return find_host_paths(arena, view, diags);
}

bool view_changes_user(const View *view)
{
    return view->user.uid != geteuid();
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
