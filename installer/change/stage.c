#include "installer/change/stage.h"

#include "installer/change/install_commands.h"
#include "installer/package/unpack/unpack.h"
#include "installer/store/links.h"
#include "installer/store/verify.h"
#include "installer/system/digest.h"
#include "installer/system/walk.h"

static Destination stage_destination(const Stage *stage)
{
    return (Destination){stage->folder, stage->path.text};
}

static Status run_scripts(Plan *plan, const Stage *stage, FileRecords *records, Diagnostics *diags)
{
    if (!scripts_are_run(plan->options.scripts) || !plan->build.service.install.count)
        return STATUS_OK;
    TRY(scripts_run(plan, file_path("%s/%s", stage->path.text, PART_NAMES[PART_SERVICE]).text,
                    diags));
    /* The stored ACL file is the one that was planned, whatever the commands did to it. */
    TRY(tree_remove(file_path("%s/%s", stage->path.text, PART_NAMES[PART_ACL]).text, diags));
    TRY(unpack_part_again(&plan->build, PART_ACL, stage_destination(stage), diags));
    return records_refresh(plan->host, stage->path.text, records, diags);
}

Status place_files(Plan *plan, const AppLock *lock, Stage *stage, FileRecords *records,
                   Diagnostics *diags)
{
    const AppRecord *installed = &plan->installed;
    int64_t highest = LARGER(installed->current.number, installed->previous.number);
    VEC_EACH (number, &installed->retired) /* those that something still runs in */
        highest = LARGER(highest, *number);
    plan->next.number = highest + 1;
    TRY(links_check_writable(plan->host->root, &plan->next, diags));
    TRY(stage_begin(stage, lock, plan->next.number, diags));
    TRY(unpack(&plan->build, stage_destination(stage), &plan->arena, records, diags));
    plan->next.digest = digest_of_records(records);
    TRY(run_scripts(plan, stage, records, diags));
    return stage_sync(stage, diags);
}
