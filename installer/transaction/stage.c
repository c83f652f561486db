/* Fills a new generation's folder: unpacks the package, runs its install commands, and shares what
 * has not changed with the installed generation. */
#include "installer/transaction/transaction.h"

#include "installer/change/shown.h"
#include "installer/package/unpack/unpack.h"
#include "installer/store/cache.h"
#include "installer/store/links.h"
#include "installer/store/share.h"
#include "installer/store/verify.h"
#include "installer/system/digest.h"
#include "installer/system/walk.h"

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

static Status run_install_commands(Transaction *t, const Staging *staging, FileRecords *records)
{
    const char *folder = staging->path.text;
    if (t->outcome->plan.installed.current.number) /* they share the data folder with its service */
        TRY(pin_pause(t->pin, t->diags));
    t->outcome->ran_commands = true;
    TRY(install_commands_run(t, file_path("%s/%s", folder, PART_NAMES[PART_SERVICE]).text));
    /* The stored ACL file is the one that was planned, whatever the commands did to it. */
    TRY(tree_remove(file_path("%s/%s", folder, PART_NAMES[PART_ACL]).text, t->diags));
    TRY(unpack_part_again(&t->request->package->build, PART_ACL, destination_of(staging),
                          t->diags));
    return records_from_disk(t->host, t->arena, folder, records, t->diags);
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

Status stage_files(Transaction *t, Staging *staging, NewFiles *files)
{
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
        TRY(run_install_commands(t, staging, &files->inventory.files));
        TRY(share_with_baseline(staging, &baseline, t->diags));
    }
    TRY(staging_sync(staging, t->diags));
    return repair_previous(t, staging, &files->inventory.files);
}
