#include "installer/change/place_files.h"

#include "installer/change/scripts.h"
#include "installer/package/unpack.h"
#include "installer/store/inspect.h"
#include "installer/store/links.h"
#include "installer/system/digest.h"
#include "installer/system/walk.h"

enum { DEFAULT_SCRIPT_SECONDS = 15 * 60 };

static Destination stage_destination(const Stage *stage)
{
    return (Destination){stage->folder, stage->path.text};
}

static Status run_scripts(Plan *plan, const Stage *stage, FileRecords *records, Diagnostics *diags)
{
    const PlanOptions *options = &plan->options;
    if (!options->run_scripts || !plan->build.service.install.count)
        return STATUS_OK;
    TRY(scripts_run(plan->host, &plan->next.app, &plan->build.service,
                    file_path("%s/%s", stage->path.text, PART_NAMES[PART_SERVICE]).text,
                    options->script_seconds ? options->script_seconds : DEFAULT_SCRIPT_SECONDS,
                    diags));
    /* The stored ACL file is the one that was planned, whatever the commands did to it. */
    TRY(tree_remove(file_path("%s/%s", stage->path.text, PART_NAMES[PART_ACL]).text, diags));
    TRY(unpack_part_again(&plan->build, PART_ACL, stage_destination(stage), diags));
    return records_refresh(plan->host, stage->path.text, records, diags);
}

Status place_files(Plan *plan, const AppLock *lock, Stage *stage, FileRecords *records,
                   Diagnostics *diags)
{
    int64_t current = plan->installed.current.number, previous = plan->installed.previous.number;
    plan->next.number = LARGER(current, previous) + 1;
    TRY(links_check_writable(plan->host->root, &plan->next, diags));
    TRY(stage_begin(stage, lock, plan->next.number, diags));
    TRY(unpack(&plan->build, stage_destination(stage), &plan->arena, records, diags));
    plan->next.digest = digest_of_records(records);
    TRY(run_scripts(plan, stage, records, diags));
    return stage_sync(stage, diags);
}
