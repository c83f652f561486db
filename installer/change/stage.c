/* Fills a new generation's folder: unpacks the package, and runs its install commands. */
#include "installer/change/change.h"

#include "installer/change/shown.h"
#include "installer/package/unpack/unpack.h"
#include "installer/store/links.h"
#include "installer/store/verify.h"
#include "installer/system/digest.h"
#include "installer/system/walk.h"

static Destination destination_of(const Staging *staging)
{
    return (Destination){staging->folder, staging->path.text};
}

static Status run_install_commands(Plan *plan, Pin *pin, const Staging *staging,
                                   FileRecords *records, Diagnostics *diags)
{
    if (!scripts_are_run(plan->options.scripts) || !plan->build.service.install.count)
        return STATUS_OK;
    if (plan->installed.current.number) /* they share the data folder with its service */
        TRY(pin_pause(pin, diags));
    plan->ran_commands = true;
    TRY(install_commands_run(
        plan, file_path("%s/%s", staging->path.text, PART_NAMES[PART_SERVICE]).text, diags));
    /* The stored ACL file is the one that was planned, whatever the commands did to it. */
    TRY(tree_remove(file_path("%s/%s", staging->path.text, PART_NAMES[PART_ACL]).text, diags));
    TRY(unpack_part_again(&plan->build, PART_ACL, destination_of(staging), diags));
    return records_refresh(plan->host, staging->path.text, records, diags);
}

Status stage_files(Plan *plan, Pin *pin, Staging *staging, FileRecords *records, Diagnostics *diags)
{
    plan->next.number = plan_next_number(plan);
    TRY(links_check_writable(plan->host, &plan->next, diags));
    TRY(staging_begin(staging, &pin->lock, plan->next.number, diags));
    TRY(unpack(&plan->build, destination_of(staging), &plan->arena, records, diags));
    plan->next.digest = digest_of_records(records);
    TRY(plan_check_shown(plan, diags)); /* before any of these files is run */
    TRY(run_install_commands(plan, pin, staging, records, diags));
    return staging_sync(staging, diags);
}
