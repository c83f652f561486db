/* Fills a new generation's folder: unpacks the package, runs its install commands, and shares what
 * has not changed with the installed generation. */
#include "installer/change/change.h"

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

static bool has_commands_to_run(const Plan *plan)
{
    return scripts_are_run(plan->options.scripts) && plan->build.service.install.count;
}

static Baseline open_baseline(const Plan *plan, const Staging *staging)
{
    const Generation *current = &plan->installed.current;
    if (!current->number)
        return (Baseline){.folder = -1};
    return baseline_open(
        store_generation_path(plan->host->root, &current->app, current->number).text,
        staging->folder);
}

static Status read_zip_index(const Plan *plan, Arena *arena, ZipIndex *index, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(plan->host, &reading, diags));
    return registry_zip_index(plan->host->registry, arena, &plan->next.app, index, diags);
}

static Status unpack_package(Plan *plan, Destination to, Arena *arena, Inventory *inventory,
                             Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    TRY(read_zip_index(plan, &scratch, &to.known_entries, diags));
    TRY(unpack(&plan->build, to, arena, inventory, diags));
    plan->next.digest = digest_of_records(&inventory->files);
    return STATUS_OK;
}

Status plan_hash_package(Plan *plan, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Inventory inventory;
    return unpack_package(plan, NO_DESTINATION, &scratch, &inventory, diags);
}

static Status run_install_commands(Plan *plan, Pin *pin, const Staging *staging,
                                   FileRecords *records, Diagnostics *diags)
{
    if (plan->installed.current.number) /* they share the data folder with its service */
        TRY(pin_pause(pin, diags));
    plan->ran_commands = true;
    TRY(install_commands_run(
        plan, file_path("%s/%s", staging->path.text, PART_NAMES[PART_SERVICE]).text, diags));
    /* The stored ACL file is the one that was planned, whatever the commands did to it. */
    TRY(tree_remove(file_path("%s/%s", staging->path.text, PART_NAMES[PART_ACL]).text, diags));
    TRY(unpack_part_again(&plan->build, PART_ACL, destination_of(staging), diags));
    return records_from_disk(plan->host, &plan->arena, staging->path.text, records, diags);
}

/* Damage to a shared file is damage to the previous generation too. A reinstall keeps that one for
 * a rollback, so it repairs both. */
static Status repair_previous(const Plan *plan, const Staging *staging, const FileRecords *records,
                              Diagnostics *diags)
{
    if (plan->action != ACTION_REINSTALL || !plan->installed.previous.number)
        return STATUS_OK;
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(plan->host, &reading, diags));
    return generation_repair_from(plan->host, &plan->installed.previous, staging->folder, records,
                                  diags);
}

Status stage_files(Plan *plan, Pin *pin, Staging *staging, Inventory *inventory, Diagnostics *diags)
{
    plan->next.number = plan_next_number(plan);
    TRY(links_check_writable(plan->host, &plan->next, diags));
    /* By name, because an adopted app may take another name with no replacement. */
    if (plan->installed.current.number &&
        strcmp(plan->installed.current.name, plan->next.name) != 0)
        TRY(cache_hand_over(&pin->lock, plan->next.number, diags));
    TRY(staging_begin(staging, &pin->lock, plan->next.number, diags));
    SCOPED(Baseline) baseline = open_baseline(plan, staging);
    Destination to = destination_of(staging);
    to.baseline = baseline.folder >= 0 ? &baseline : NULL;
    /* Files that are written later are dated by this clock, so they are never older. */
    clock_gettime(CLOCK_REALTIME_COARSE, &to.now);
    /* A command that wrote to a shared file would change the installed version too. */
    to.may_link = !has_commands_to_run(plan);
    TRY(unpack_package(plan, to, &plan->arena, inventory, diags));
    TRY(plan_check_shown(plan, diags)); /* before any of these files is run */
    if (has_commands_to_run(plan)) {
        TRY(run_install_commands(plan, pin, staging, &inventory->files, diags));
        TRY(share_with_baseline(staging, &baseline, diags));
    }
    TRY(staging_sync(staging, diags));
    return repair_previous(plan, staging, &inventory->files, diags);
}
