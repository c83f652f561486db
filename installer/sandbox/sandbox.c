#include "installer/sandbox/sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "installer/sandbox/children.h"
#include "installer/sandbox/dns.h"
#include "installer/sandbox/walls.h"

/* Our end and bubblewrap's of each of its descriptors. */
typedef struct {
    Fd ours[WALLS_FD_COUNT], theirs[WALLS_FD_COUNT];
} Lines;

static void close_each(Fd *ends)
{
    for (Fd i = WALLS_STATUS_FD; i < WALLS_FD_COUNT; i++)
        fd_close(&ends[i]);
}

static void lines_release(Lines *lines)
{
    close_each(lines->ours);
    close_each(lines->theirs);
}
DEFINE_SCOPED(Lines, lines_release)

static bool send_file(Fd line, const char *text)
{
    return write_all(line, str_of(text)) && shutdown(line, SHUT_WR) == 0;
}

static bool open_lines(Lines *lines, User user, const char *resolv_conf)
{
    bool opened = true;
    for (Fd i = WALLS_STATUS_FD; i < WALLS_FD_COUNT; i++) {
        Fd ends[2] = {-1, -1};
        opened = opened && socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0;
        lines->ours[i] = ends[0];
        lines->theirs[i] = ends[1];
    }
    return opened && send_file(lines->ours[WALLS_RESOLVER_FD], resolv_conf) &&
           send_file(
               lines->ours[WALLS_USERS_FD],
               file_path("app:x:%u:%u::" HOME_INSIDE ":/bin/sh\n", user.uid, user.gid).text) &&
           send_file(lines->ours[WALLS_GROUPS_FD], file_path("app:x:%u:\n", user.gid).text);
}

/* The number that bubblewrap has given for `key` since it was last asked; or -1. */
static long read_status(Fd status, const char *key)
{
    char text[1024] = "";
    recv(status, text, sizeof text - 1, MSG_DONTWAIT);
    const char *found = strstr(text, key), *colon = found ? strchr(found, ':') : NULL;
    return colon ? strtol(colon + 1, NULL, 10) : -1;
}

/* Bubblewrap closes a file's line once it has read it all, which is after it has set the network
 * namespace up. Had it died first, the unread text would make this a reset. */
static bool await_walls(Fd line)
{
    char unused;
    return TEMP_FAILURE_RETRY(read(line, &unused, 1)) == 0;
}

static Status report_unmade(Sandbox *sandbox, Diagnostics *diags)
{
    enum { PATIENCE = 2000 };
    fd_await(sandbox->walls.line, PATIENCE);
    Ending ending = process_end(&sandbox->walls);
    if (ending.failed)
        return FAIL(diags, CODE_SANDBOX, NOWHERE,
                    "cannot make a sandbox with bubblewrap: failed to %s: %s" HELP
                    "inside a container, a sandbox needs the right to mount and a user of its own",
                    ending.failed, strerror(ending.cause));
    return FAIL(diags, CODE_SANDBOX, NOWHERE,
                "bubblewrap could not make a sandbox, and said why in the command's output" HELP
                "it must be 0.8 or later, and user namespaces must be allowed for ordinary users");
}

Status sandbox_make(Sandbox *sandbox, const View *view, const char *program,
                    const char *const *arguments, const Fd standard[3], Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Launch launch;
    FilePath slirp;
    bool online = !view->host->config.sandbox.offline;
    TRY(walls_plan(&arena, view, program, arguments, &launch, diags));
    if (online)
        TRY(network_find_slirp(&slirp, diags));

    SCOPED(Buf) resolv_conf = {0};
    TRY(dns_write_resolv_conf(&resolv_conf));
    SCOPED(Lines) lines = {0};
    if (!open_lines(&lines, view->user, resolv_conf.data))
        return io_failed(diags, "start", launch.program);
    for (Fd i = 0; i < WALLS_FD_COUNT; i++)
        launch.fds[i] = i < WALLS_STATUS_FD ? standard[i] : lines.theirs[i];
    TRY(process_start(&sandbox->walls, &launch, diags));
    close_each(lines.theirs);
    long first = await_walls(lines.ours[WALLS_GROUPS_FD])
                     ? read_status(lines.ours[WALLS_STATUS_FD], "child-pid")
                     : -1;
    if (first <= 0)
        return report_unmade(sandbox, diags);

    *sandbox = (Sandbox){.walls = sandbox->walls,
                         .first = (pid_t)first,
                         .status = lines.ours[WALLS_STATUS_FD],
                         .block = lines.ours[WALLS_BLOCK_FD]};
    lines.ours[WALLS_STATUS_FD] = lines.ours[WALLS_BLOCK_FD] = -1;
    return online ? network_start(&sandbox->network, slirp.text, view->user, sandbox->first, diags)
                  : STATUS_OK;
}

void sandbox_go(Sandbox *sandbox)
{
    shutdown(sandbox->block, SHUT_WR);
}

bool sandbox_signal(const Sandbox *sandbox, int number)
{
    pid_t children[64];
    if (fd_await(sandbox->status, 0)) /* it has ended, and `first` may be a stranger by now */
        return false;
    size_t count = children_of(sandbox->first, children, COUNT_OF(children));
    if (count)
        kill(-sandbox->first, number);
    for (size_t i = 0; i < count; i++)
        if (getpgid(children[i]) != sandbox->first)
            kill(children[i], number);
    return count > 0;
}

Ending sandbox_end(Sandbox *sandbox)
{
    Ending ending = process_end(&sandbox->walls);
    network_end(&sandbox->network);
    if (!sandbox->first)
        return ending;
    /* Bubblewrap gives an exit code only for a command that it could start. */
    if (!ending.signal && read_status(sandbox->status, "exit-code") < 0)
        ending = (Ending){
            .status = ending.status, .failed = "start it in the sandbox", .cause = ENOEXEC};
    fd_close(&sandbox->status);
    fd_close(&sandbox->block);
    sandbox->first = 0;
    return ending;
}
