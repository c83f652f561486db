/* The one way in which an app's files and rules change. */
#include "installer/actions/sync.h"
#include "installer/change/plan.h"
#include "installer/change/scripts.h"
#include "installer/package/unpack.h"
#include "installer/store/inspect.h"
#include "installer/store/recover.h"
#include "installer/store/stage.h"
#include "installer/system/digest.h"
#include "registry/objects.h"
#include "registry/rules.h"

enum { DEFAULT_SCRIPT_SECONDS = 15 * 60 };

static Status check_consent(const Plan *plan, Diagnostics *diags)
{
    if (!plan_needs_consent(plan))
        return STATUS_OK;
    if (plan->agreed.count)
        return FAIL(
            diags, CODE_CONSENT, NOWHERE,
            "the rules changed meanwhile, and the plan now needs more consent than was given" HELP
            "nothing was changed; run the command again");
    if (plan->rules.widened.count)
        return FAIL(diags, CODE_CONSENT, NOWHERE,
                    "this version opens the paths of `%s` wider, which needs consent" HELP
                    "nothing was changed; if you agree to the plan, pass --yes",
                    plan->next.name);
    return FAIL(diags, CODE_CONSENT, NOWHERE,
                "`%s` asks for access to other apps' paths, which needs consent" HELP
                "nothing was changed; pass --yes to agree, or --defer to go on without that access",
                plan->next.name);
}

static bool brings_files(const Plan *plan)
{
    return plan->action != ACTION_ROLLBACK && plan->action != ACTION_UNINSTALL;
}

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

static Status stage_files(Plan *plan, const AppLock *lock, Stage *stage, FileRecords *records,
                          Diagnostics *diags)
{
    int64_t current = plan->installed.current.number, previous = plan->installed.previous.number;
    plan->next.number = LARGER(current, previous) + 1;
    TRY(stage_begin(stage, lock, plan->next.number, diags));
    TRY(unpack(&plan->build, stage_destination(stage), &plan->arena, records, diags));
    plan->next.digest = digest_of_records(records);
    TRY(run_scripts(plan, stage, records, diags));
    return stage_sync(stage, diags);
}

static Status record_generations(const Plan *plan, const FileRecords *records, Diagnostics *diags)
{
    /* What becomes of the current generation and of the previous one. */
    static const Role ROLES[ACTION_COUNT][2] = {
        [ACTION_UPGRADE] = {ROLE_PREVIOUS, ROLE_RETIRED},
        [ACTION_REINSTALL] = {ROLE_RETIRED, ROLE_PREVIOUS},
        [ACTION_REPLACE] = {ROLE_RETIRED, ROLE_RETIRED},
        [ACTION_ROLLBACK] = {ROLE_PREVIOUS, ROLE_CURRENT},
        [ACTION_UNINSTALL] = {ROLE_RETIRED, ROLE_RETIRED},
    };
    Registry *registry = plan->host->registry;
    const Id *app = &plan->next.app;
    const Role *roles = ROLES[plan->action];
    TRY(registry_set_role(registry, &plan->installed.current, roles[0], diags));
    TRY(registry_set_role(registry, &plan->installed.previous, roles[1], diags));
    if (roles[0] == ROLE_PREVIOUS)
        TRY(registry_shelve_rules(registry, app, diags));
    if (plan->action == ACTION_UNINSTALL || plan->action == ACTION_REPLACE)
        TRY(registry_remove_objects_of(registry, app, diags));
    if (plan->action == ACTION_UNINSTALL)
        return registry_remove_app(registry, app, plan->options.purge, diags);
    return brings_files(plan) ? registry_add_generation(registry, &plan->next, records, diags)
                              : STATUS_OK;
}

static Status describe(Plan *plan, Event *event)
{
    const Generation *current = &plan->installed.current, *next = &plan->next;
    *event = (Event){.action = ACTION_NAMES[plan->action], .app = next->app};
    if (current->number && plan->action != ACTION_UNINSTALL)
        NEED(event->summary = arena_printf(&plan->arena, "%s %s, from %s", next->name,
                                           next->version, current->version));
    else
        NEED(event->summary = arena_printf(&plan->arena, "%s %s%s", next->name, next->version,
                                           plan->options.purge ? ", with its data and logs" : ""));
    VEC_EACH (step, &plan->rules.steps)
        TRY(VEC_PUSH(&plan->arena, &event->edits, step->edit));
    return STATUS_OK;
}

/* The only commit point. Rules may have changed while files were staged, so it plans again. */
static Status record_change(Plan *plan, Stage *stage, const FileRecords *records,
                            Diagnostics *diags)
{
    SCOPED(Transaction) writing = {0};
    Event event;
    TRY(observer_notify(&plan->host->observer, ACTIVITY_READING, 0, 0));
    TRY(host_write(plan->host, &writing, diags));
    TRY(plan_refresh(plan, diags));
    TRY(check_consent(plan, diags));
    if (plan->action == ACTION_NONE)
        return STATUS_OK;
    TRY(describe(plan, &event));
    TRY(record_generations(plan, records, diags));
    /* A commit that reports failure may still have reached the disk, so from here on only
     * recovery, which asks the registry, may delete the files. */
    stage->kept = true;
    TRY(host_commit(plan->host, &writing, event, diags));
    plan->committed = true;
    return STATUS_OK;
}

static Status change_app(Plan *plan, Diagnostics *diags)
{
    SCOPED(AppLock) lock = {0};
    TRY(app_lock_take(&lock, plan->host, &plan->next.app, diags));
    TRY(store_settle(plan->host, &lock, diags));
    TRY(plan_refresh(plan, diags));
    TRY(check_consent(plan, diags));
    if (plan->action == ACTION_NONE)
        return STATUS_OK;

    SCOPED(Stage) stage = {0};
    FileRecords records = {0};
    if (brings_files(plan))
        TRY(stage_files(plan, &lock, &stage, &records, diags));
    TRY(record_change(plan, &stage, &records, diags));
    return store_settle(plan->host, &lock, diags);
}

Status plan_apply(Plan *plan, Diagnostics *diags)
{
    TRY(check_consent(plan, diags));
    Status status = change_app(plan, diags);
    if (status != STATUS_OK && !plan->committed)
        return status;
    if (status != STATUS_OK)
        WARN(diags, CODE_IO, NOWHERE,
             "the change is recorded and its rules are in force, but its folders are not in order "
             "yet" HELP "`decapp verify` finishes it");
    Status synced = sync_after_change(plan->host, diags);
    return status == STATUS_OK ? synced : status;
}
