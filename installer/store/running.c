#include "installer/store/running.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/host/paths.h"

static bool lock_whole(Fd fd)
{
    return fcntl(fd, F_OFD_SETLK, &(struct flock){.l_type = F_WRLCK}) == 0;
}

Status run_lock_take(RunLock *run_lock, const Host *host, const Generation *generation,
                     bool is_service, Diagnostics *diags)
{
    /* Try another name if this one exists, or if another process took our new file for a stale one
     * and deleted it. */
    for (int64_t tag = clock_now();; tag++) {
        FilePath path =
            file_path("%s.%" PRId64 ".%s",
                      store_generation_path(host->root, &generation->app, generation->number).text,
                      tag, is_service ? "service" : "command");
        SCOPED(Fd) fd = open(path.text, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, PRIVATE_FILE_MODE);
        bool locked = fd >= 0 && lock_whole(fd) && file_exists(path.text);
        if (!locked && errno != EEXIST && errno != EAGAIN && (fd < 0 || errno != ENOENT))
            return io_failed(diags, "create", path.text);
        if (!locked)
            continue;
        fchmod(fd, FILE_MODE);
        run_lock->file = (LockFile){true, fd, path};
        fd = -1;
        return STATUS_OK;
    }
}

static FilePath service_lock_path(const Host *host, const Id *app)
{
    return file_path("%s/service.lock", store_app_path(host->root, app).text);
}

Status service_lock_take(LockFile *lock, const Host *host, const Id *app, Diagnostics *diags)
{
    FilePath path = service_lock_path(host, app);
    if (lock_file_try(lock, path.text))
        return STATUS_OK;
    if (errno != EWOULDBLOCK)
        return io_failed(diags, "lock", path.text);
    return FAIL(diags, CODE_ALREADY_RUNNING, NOWHERE,
                "the app's service is running already" HELP
                "stop it first, or give a command after `--` to run beside it");
}

void service_lock_remove(const Host *host, const Id *app)
{
    SCOPED(LockFile) lock = {0};
    FilePath path = service_lock_path(host, app);
    if (file_exists(path.text))
        lock_file_try(&lock, path.text);
}

static bool is_alive(const char *path)
{
    struct flock lock = {.l_type = F_RDLCK};
    SCOPED(Fd) fd = open(path, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
    return fd >= 0 && fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

static void delete_if_dead(const char *path)
{
    SCOPED(Fd) fd = open(path, O_RDWR | O_NOFOLLOW | O_CLOEXEC);
    if (fd >= 0 && lock_whole(fd))
        unlink(path);
}

Status running_find(Arena *arena, const Host *host, const Id *app, bool removes_stale,
                    Running *running, Diagnostics *diags)
{
    FilePath folder = store_app_path(host->root, app);
    Strings names = {0};
    *running = (Running){0};
    TRY(folder_list(arena, AT_FDCWD, folder.text, &names, diags));
    VEC_EACH (name, &names) {
        uint64_t number;
        Str text = {*name, strlen(*name)};
        bool is_service = str_ends_any_case(text, ".service");
        if ((!is_service && !str_ends_any_case(text, ".command")) ||
            !str_to_number((Str){*name, strcspn(*name, ".")}, 10, &number))
            continue;
        FilePath path = file_path("%s/%s", folder.text, *name);
        if (is_alive(path.text)) {
            running->has_service |= is_service;
            TRY(VEC_PUSH(arena, &running->generations, (int64_t)number));
        } else if (removes_stale) {
            delete_if_dead(path.text);
        }
    }
    return STATUS_OK;
}

Status running_wait_for_none(const Host *host, const Id *app, Diagnostics *diags)
{
    const uint64_t timeout = 1000 * (2 * (uint64_t)SECONDS_TO_STOP + host->config.lock_seconds);
    for (uint64_t start = clock_milliseconds();; clock_sleep(10)) {
        SCOPED(Arena) arena = {0};
        Running running;
        TRY(running_find(&arena, host, app, false, &running, diags));
        uint64_t waited = clock_milliseconds() - start;
        if (!running.generations.count)
            return STATUS_OK;
        if (waited > timeout)
            return FAIL(diags, CODE_LOCK_TIMEOUT, NOWHERE,
                        "a `decapp run` of the app does not stop, so its files and data are still "
                        "there" HELP
                        "stop that process, then run `decapp verify` to finish the uninstall");
        TRY(observer_notify(&host->observer, ACTIVITY_WAITING, waited, timeout));
    }
}

bool service_is_running(const Host *host, const Id *app)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Diagnostics) ignored = {0};
    Running running;
    return running_find(&arena, host, app, false, &running, &ignored) == STATUS_OK &&
           running.has_service;
}
