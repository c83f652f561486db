#include "installer/service/running.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/host/paths.h"

static const char *const KIND_SUFFIXES[RUN_KIND_COUNT] = {
    [RUN_IDLE] = "idle",       [RUN_BUSY] = "busy",       [RUN_SERVING] = "serving",
    [RUN_EARLIER] = "service", [RUN_COMMAND] = "command", [RUN_PIN] = "pin",
    [RUN_STOP] = "stop"};

/* The parts of the file that are locked. Releases before format 4 locked all of it. */
static const struct flock OWNERS_BYTE = {.l_type = F_WRLCK, .l_start = 0, .l_len = 1},
                          MONITORS_BYTE = {.l_type = F_WRLCK, .l_start = 1, .l_len = 1},
                          WHOLE_FILE = {.l_type = F_WRLCK};

static bool lock_part(Fd fd, struct flock part)
{
    return fcntl(fd, F_OFD_SETLK, &part) == 0;
}

/* Whether someone has a write lock on that part, which `part` then describes. */
static bool find_lock(Fd fd, struct flock *part)
{
    part->l_type = F_RDLCK;
    return fd >= 0 && fcntl(fd, F_OFD_GETLK, part) == 0 && part->l_type != F_UNLCK;
}

static FilePath run_lock_path(const Host *host, const Id *app, RunKind kind, int64_t generation,
                              int64_t tag)
{
    return file_path("%s.%" PRId64 ".%s", store_generation_path(host->root, app, generation).text,
                     tag, KIND_SUFFIXES[kind]);
}

static Status create_lock(RunLock *run_lock, const Host *host, const Id *app, RunKind kind,
                          int64_t generation, Diagnostics *diags)
{
    /* Try another name if this one exists, or if another process took our new file for a stale one
     * and deleted it. */
    for (int64_t tag = clock_now();; tag++) {
        FilePath path = run_lock_path(host, app, kind, generation, tag);
        SCOPED(Fd) fd = open(path.text, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, PRIVATE_FILE_MODE);
        SCOPED(Fd) second = fd >= 0 && lock_part(fd, OWNERS_BYTE)
                                ? open(path.text, O_RDWR | O_NOFOLLOW | O_CLOEXEC)
                                : -1;
        bool locked = second >= 0 && lock_part(second, MONITORS_BYTE);
        if (!locked && errno != EEXIST && errno != EAGAIN && (fd < 0 || errno != ENOENT))
            return io_failed(diags, "create", path.text);
        if (!locked)
            continue;
        /* This also wakes the supervisor. A pin may get an app's output, so it stays private. */
        fchmod(fd, kind == RUN_PIN ? PRIVATE_FILE_MODE : FILE_MODE);
        *run_lock = (RunLock){{true, fd, path}, tag, second};
        fd = second = -1;
        return STATUS_OK;
    }
}

Status run_lock_set(RunLock *run_lock, const Host *host, const Id *app, RunKind kind,
                    int64_t generation, Diagnostics *diags)
{
    if (!run_lock->file.held)
        return create_lock(run_lock, host, app, kind, generation, diags);
    FilePath path = run_lock_path(host, app, kind, generation, run_lock->tag);
    if (rename(run_lock->file.path.text, path.text))
        return io_failed(diags, "rename", run_lock->file.path.text);
    run_lock->file.path = path;
    return STATUS_OK;
}

void run_lock_release(RunLock *run_lock)
{
    bool was_held = run_lock->file.held;
    lock_file_release(&run_lock->file);
    if (was_held)
        fd_close(&run_lock->for_monitor);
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

/* Notes in `running` if only a monitor is left. Sets `is_gone` if the file is. */
static bool is_alive(SeenLock *lock, Running *running, bool *is_gone)
{
    struct flock owners = OWNERS_BYTE, monitors = MONITORS_BYTE;
    SCOPED(Fd) fd = open(lock->path, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
    *is_gone |= fd < 0 && errno == ENOENT;
    if (!find_lock(fd, &owners)) {
        running->is_ending |= find_lock(fd, &monitors);
        return false;
    }
    lock->is_outdated = owners.l_len == WHOLE_FILE.l_len;
    return true;
}

static void delete_if_dead(const char *path)
{
    SCOPED(Fd) fd = open(path, O_RDWR | O_NOFOLLOW | O_CLOEXEC);
    if (fd >= 0 && lock_part(fd, WHOLE_FILE))
        unlink(path);
}

static bool parse_name(const char *name, SeenLock *lock)
{
    uint64_t number;
    const char *dot = strrchr(name, '.');
    if (!dot || !str_to_number((Str){name, strcspn(name, ".")}, 10, &number))
        return false;
    *lock = (SeenLock){.generation = (int64_t)number};
    while (lock->kind < RUN_KIND_COUNT && strcmp(dot + 1, KIND_SUFFIXES[lock->kind]) != 0)
        lock->kind++;
    return lock->kind < RUN_KIND_COUNT;
}

static SeenLock *slot_for(Running *running, RunKind kind)
{
    SeenLock *others[RUN_KIND_COUNT] = {
        [RUN_COMMAND] = &running->command, [RUN_PIN] = &running->pin, [RUN_STOP] = &running->stop};
    return others[kind] ? others[kind] : &running->supervisor;
}

static Status add_lock(Arena *arena, Running *running, SeenLock lock)
{
    *slot_for(running, lock.kind) = lock;
    return lock.generation && lock.kind != RUN_PIN
               ? VEC_PUSH(arena, &running->generations, lock.generation)
               : STATUS_OK;
}

Status running_find(Arena *arena, const Host *host, const Id *app, bool removes_stale,
                    Running *running, Diagnostics *diags)
{
    FilePath folder = store_app_path(host->root, app);
    /* A lock that is gone after the folder was listed may only have a new name, so look again. */
    for (bool has_changed = true; has_changed;) {
        Strings names = {0};
        *running = (Running){0};
        has_changed = false;
        TRY(folder_list(arena, AT_FDCWD, folder.text, &names, diags));
        VEC_EACH (name, &names) {
            SeenLock lock;
            if (!parse_name(*name, &lock))
                continue;
            NEED(lock.path = arena_printf(arena, "%s/%s", folder.text, *name));
            if (is_alive(&lock, running, &has_changed))
                TRY(add_lock(arena, running, lock));
            else if (removes_stale)
                delete_if_dead(lock.path);
            else if (slot_for(running, lock.kind) == &running->supervisor)
                running->was_killed = true;
        }
    }
    return STATUS_OK;
}

void running_wake(const Host *host, const Id *app)
{
    utimensat(AT_FDCWD, store_app_path(host->root, app).text, NULL, 0);
}

static bool has_reached(const Running *running, WaitGoal goal)
{
    if (running->is_ending)
        return false;
    if (goal == UNTIL_NOTHING_RUNS)
        return !running->generations.count;
    if (goal == UNTIL_SERVICE_PAUSES)
        return !running->supervisor.generation;
    return !running->supervisor.path && (goal == UNTIL_SUPERVISOR_EXITS || !running->command.path);
}

Status running_wait(const Host *host, const Id *app, WaitGoal goal, const char *help,
                    Diagnostics *diags)
{
    const uint64_t timeout = 1000 * running_timeout_seconds(host);
    for (uint64_t start = clock_milliseconds();; clock_sleep(10)) {
        SCOPED(Arena) arena = {0};
        Running running;
        TRY(running_find(&arena, host, app, false, &running, diags));
        uint64_t waited = clock_milliseconds() - start;
        if (has_reached(&running, goal))
            return STATUS_OK;
        if (waited > timeout)
            return FAIL(diags, CODE_LOCK_TIMEOUT, NOWHERE,
                        "a `decapp run` of the app does not stop" HELP "%s", help);
        TRY(observer_notify(&host->observer, ACTIVITY_STOPPING, waited, timeout));
    }
}

bool app_is_in_use(const Host *host, const Id *app)
{
    SCOPED(Arena) arena = {0};
    Running running;
    return running_find(&arena, host, app, false, &running, UNREPORTED) != STATUS_OK ||
           !has_reached(&running, UNTIL_ALL_EXIT);
}

bool root_has_outdated_supervisor(const Host *host)
{
    SCOPED(Arena) arena = {0};
    Ids apps = {0};
    Running running;
    store_app_ids(&arena, host->root, &apps, UNREPORTED);
    VEC_EACH (app, &apps)
        if (running_find(&arena, host, app, false, &running, UNREPORTED) == STATUS_OK &&
            running.supervisor.is_outdated)
            return true;
    return false;
}

bool service_is_running(const Host *host, const Id *app)
{
    SCOPED(Arena) arena = {0};
    Running running;
    return running_find(&arena, host, app, false, &running, UNREPORTED) == STATUS_OK &&
           running.supervisor.generation;
}
