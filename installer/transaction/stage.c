/* Fills a new generation's folder: unpacks the package, runs its install commands, and shares what
 * has not changed with the installed generation. */
#include "installer/transaction/transaction.h"

#include <fcntl.h>
#include <unistd.h>

#include "installer/change/shown.h"
#include "installer/package/unpack/unpack.h"
#include "installer/store/cache.h"
#include "installer/store/links.h"
#include "installer/store/verify.h"
#include "installer/system/baseline.h"
#include "installer/system/digest.h"
#include "installer/system/walk.h"

/* After install commands, files are shared with the installed generation by a walk of the disk.
 * Without such commands, package/unpack/writer.h shares them as it unpacks. */
typedef struct {
    const Staging *staging;
    const Baseline *baseline;
    FilePath folder_path; /* of the last file's folder, in the generation */
    Fd folder;            /* the baseline's at that path; or -1 */
} Sharing;

static Fd open_baseline_folder(Sharing *sharing, const Visit *visit)
{
    FilePath path = file_path_parent(visit->path + strlen(sharing->staging->path.text));
    if (sharing->folder < 0 || strcmp(path.text, sharing->folder_path.text) != 0) {
        fd_close(&sharing->folder);
        sharing->folder_path = path;
        sharing->folder = folder_open_below(sharing->baseline->folder, str_of(path.text));
    }
    return sharing->folder;
}

/* `installed` has the visited file's size. */
static Status compare(const Sharing *sharing, const Visit *visit, Fd installed, bool *same)
{
    SCOPED(Fd) fd = openat(visit->folder, visit->name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
    char block[STACK_BUFFER_SIZE];
    *same = fd >= 0;
    for (uint64_t at = 0; *same && at < visit->info.stx_size;) {
        TRY(observer_notify(&sharing->staging->lock->host->observer, ACTIVITY_READING, 0, 0));
        ssize_t got = read(fd, block, sizeof block);
        *same = got > 0 && file_has_bytes(installed, at, (Str){block, (size_t)got});
        at += (uint64_t)got;
    }
    return STATUS_OK;
}

/* A shared file has the installed one's time. But `make` and Python's bytecode depend on the times
 * that the install commands saw and left. Nothing in node_modules does, and npm gives new times to
 * all of it. */
static bool may_take_time_of(const Sharing *sharing, const Visit *visit, Fd installed)
{
    struct stat info;
    const struct statx_timestamp *time = &visit->info.stx_mtime;
    return strstr(visit->path + strlen(sharing->staging->path.text), "/node_modules/") ||
           (!fstat(installed, &info) && info.st_mtim.tv_sec == time->tv_sec &&
            info.st_mtim.tv_nsec == (long)time->tv_nsec);
}

static Status share_file(void *context, const Visit *visit, Diagnostics *diags)
{
    (void)diags;
    Sharing *sharing = context;
    const struct statx *info = &visit->info;
    if (!S_ISREG(info->stx_mode) || info->stx_uid != sharing->baseline->owner)
        return STATUS_OK;
    Fd folder = open_baseline_folder(sharing, visit);
    SCOPED(Fd) installed = baseline_open_file(sharing->baseline, folder, visit->name,
                                              info->stx_size, info->stx_mode & ALLPERMS);
    bool same = false;
    if (installed >= 0 && may_take_time_of(sharing, visit, installed))
        TRY(compare(sharing, visit, installed, &same));
    if (same)
        link_over(folder, visit->folder, visit->name, sharing->staging->folder);
    return STATUS_OK;
}

/* Replaces each file of the new generation with a hard link, if the baseline has the same file at
 * the same path. Outside node_modules it must have the same time too. No process may be writing to
 * the new generation any more. */
static Status share_with_baseline(const Staging *staging, const Baseline *baseline,
                                  Diagnostics *diags)
{
    if (baseline->folder < 0)
        return STATUS_OK;
    Sharing sharing = {.staging = staging, .baseline = baseline, .folder = -1};
    Status status = tree_walk(staging->path.text, share_file, &sharing, diags);
    fd_close(&sharing.folder);
    return status;
}

static Destination destination_of(const Staging *staging)
{
    return (Destination){.folder = staging->folder, .path = staging->path.text};
}

static Baseline open_baseline(const Transaction *t, const Staging *staging)
{
    const Generation *current = &t->outcome->plan.installed.current;
    if (!current->number)
        return (Baseline){.folder = -1};
    return baseline_open(store_generation_path(t->host->root, &current->app, current->number).text,
                         staging->folder);
}

static Status run_install_commands(Transaction *t, const Staging *staging, Prepared *prepared)
{
    const char *folder = staging->path.text;
    TRY(data_save(t->host, t->pin, &t->outcome->plan, prepared, t->diags));
    if (t->outcome->plan.installed.current.number) /* they share the data folder with its service */
        TRY(pin_pause(t->pin, t->diags));
    t->outcome->ran_commands = true;
    TRY(install_commands_run(t, file_path("%s/%s", folder, PART_NAMES[PART_SERVICE]).text));
    /* The stored ACL file is the one that was planned, whatever the commands did to it. */
    TRY(tree_remove(file_path("%s/%s", folder, PART_NAMES[PART_ACL]).text, t->diags));
    TRY(unpack_part_again(&t->request->package->build, PART_ACL, destination_of(staging),
                          t->diags));
    return records_from_disk(t->host, t->arena, folder, &prepared->files.inventory.files, t->diags);
}

/* Damage to a shared file is damage to the previous generation too. A reinstall keeps that one for
 * a rollback, so it repairs both. */
static Status repair_previous(const Transaction *t, const Staging *staging,
                              const FileRecords *records)
{
    const Plan *plan = &t->outcome->plan;
    if (plan->action != ACTION_REINSTALL || !plan->installed.previous.number)
        return STATUS_OK;
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(t->host, &reading, t->diags));
    return generation_repair_from(t->host, &plan->installed.previous, staging->folder, records,
                                  t->diags);
}

Status stage_files(Transaction *t, Staging *staging, Prepared *prepared)
{
    NewFiles *files = &prepared->files;
    const Plan *plan = &t->outcome->plan;
    const Generation *current = &plan->installed.current, *next = &plan->next;
    TRY(links_check_writable(t->host, next, t->diags));
    /* By name, because an adopted app may take another name with no replacement. */
    if (current->number && strcmp(current->name, next->name) != 0)
        TRY(cache_hand_over(&t->pin->lock, next->number, t->diags));
    TRY(staging_begin(staging, &t->pin->lock, next->number, t->diags));
    SCOPED(Baseline) baseline = open_baseline(t, staging);
    Destination to = destination_of(staging);
    to.baseline = baseline.folder >= 0 ? &baseline : NULL;
    /* Files that are written later are dated by this clock, so they are never older. */
    clock_gettime(CLOCK_REALTIME_COARSE, &to.now);
    /* A command that wrote to a shared file would change the installed version too. */
    to.may_link = !plan_runs_commands(plan);
    TRY(open_package_unpack(t->host, t->request->package, to, t->arena, files, t->diags));
    /* If the plan has read the files, no others may be run or installed. */
    if (digest_is_set(&next->digest) && !digest_equal(&next->digest, &files->digest))
        return refuse_changed_package(t->request, t->diags);
    if (plan_runs_commands(plan)) {
        TRY(run_install_commands(t, staging, prepared));
        TRY(share_with_baseline(staging, &baseline, t->diags));
    }
    TRY(tree_sync(staging->path.text, t->diags));
    return repair_previous(t, staging, &files->inventory.files);
}
