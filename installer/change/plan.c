#include "installer/change/plan.h"

#include "installer/package/unpack/unpack.h"
#include "installer/system/digest.h"
#include "manifest/version.h"

const ActionTraits ACTIONS[ACTION_COUNT] = {
    /* An install that turns out to change nothing. It still takes the app's lock. */
    [ACTION_NONE] = {.name = "none", .scope = SCOPE_GENERATIONS},
    [ACTION_INSTALL] = {"install", SCOPE_FILES, .intent = INTENT_INSTALL},
    [ACTION_ADOPT] = {"install", SCOPE_FILES, .intent = INTENT_INSTALL},
    [ACTION_UPGRADE] = {"upgrade", SCOPE_FILES, INTENT_UPGRADE, ROLE_PREVIOUS, ROLE_RETIRED},
    [ACTION_REINSTALL] = {"reinstall", SCOPE_FILES, INTENT_UPGRADE, ROLE_RETIRED, ROLE_PREVIOUS},
    [ACTION_REPLACE] = {"replace", SCOPE_FILES, INTENT_REPLACE, ROLE_RETIRED, ROLE_RETIRED},
    [ACTION_ROLLBACK] = {"rollback", SCOPE_GENERATIONS, INTENT_UPGRADE, ROLE_PREVIOUS,
                         ROLE_CURRENT},
    /* The trial's record then gives two generations their roles back. */
    [ACTION_UNDO] = {"rollback", SCOPE_GENERATIONS, INTENT_UNDO, ROLE_RETIRED, ROLE_RETIRED},
    [ACTION_UNINSTALL] = {"uninstall", SCOPE_GENERATIONS, INTENT_UNINSTALL, ROLE_RETIRED,
                          ROLE_RETIRED},
    [ACTION_APPROVE] = {"approve", SCOPE_RULES, .intent = INTENT_APPROVE},
    [ACTION_REVOKE] = {"revoke", SCOPE_RULES, .intent = INTENT_REVOKE},
    [ACTION_ACCESS_ADD] = {"access add", SCOPE_RULES, .intent = INTENT_RUNTIME},
    [ACTION_ACCESS_REMOVE] = {"access remove", SCOPE_RULES, .intent = INTENT_RUNTIME},
    [ACTION_ACCESS_CLEAR] = {"access clear", SCOPE_RULES, .intent = INTENT_RUNTIME},
    [ACTION_SELECTOR_ADD] = {"selector add", SCOPE_RULES, .intent = INTENT_RUNTIME},
    [ACTION_SELECTOR_REMOVE] = {"selector remove", SCOPE_RULES, .intent = INTENT_RUNTIME},
    [ACTION_SELECTOR_CLEAR] = {"selector clear", SCOPE_RULES, .intent = INTENT_RUNTIME},
    [ACTION_IMPORT] = {"import", SCOPE_RULES, .intent = INTENT_IMPORT},
};

const Generation *data_writer(const AppRecord *app, uint64_t fingerprint)
{
    const DataCopy *own = data_saved_by(&app->data, app->current.number),
                   *other = data_saved_by(&app->data, app->previous.number);
    bool is_others = own && other && other->number > own->number &&
                     other->fingerprint == fingerprint && own->fingerprint != fingerprint;
    return is_others ? &app->previous : &app->current;
}

size_t plan_count_edits(const Plan *plan)
{
    size_t count = 0;
    VEC_EACH (step, &plan->ruling.steps)
        count += edit_matters(step->edit);
    return count;
}

bool plan_is_downgrade(const Plan *plan)
{
    return plan->action == ACTION_UPGRADE &&
           version_compare(str_of(plan->next.version), str_of(plan->installed.current.version)) < 0;
}

Status open_package_unpack(Host *host, OpenPackage *open, Destination to, Arena *arena,
                           NewFiles *files, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    TRY(registry_zip_index(host->registry, &scratch, &open->generation.app, &to.known_entries,
                           diags));
    sql_end(&reading);
    TRY(unpack(&open->build, to, arena, &files->inventory, diags));
    open->files = files->digest = digest_of_records(&files->inventory.files);
    return STATUS_OK;
}

Status open_package_hash(Host *host, OpenPackage *open, Digest *digest, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    NewFiles files;
    TRY(open_package_unpack(host, open, NO_DESTINATION, &scratch, &files, diags));
    *digest = files.digest;
    return STATUS_OK;
}
