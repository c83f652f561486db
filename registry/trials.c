#include "registry/trials.h"

#include "registry/rule_columns.h"

#define OBJECT_COLUMNS                                                                             \
    "id, access, type, dec_id, author, owner, create_time, update_time, expired_time, first_put, " \
    "latest_put"

static Status save_rules(Registry *registry, const Id *app, const Edits *edits, Diagnostics *diags)
{
    SCOPED(Query) q = query_of(
        registry, "INSERT INTO trial_rules SELECT ?, id, " OWNED_COLUMNS " FROM rules WHERE id = ?",
        diags);
    VEC_EACH (edit, edits) {
        if (!edit->before)
            continue;
        bind_id(&q, app);
        bind_number(&q, edit->before->id);
        TRY(query_run(&q));
    }
    return q.status;
}

Status registry_begin_trial(Registry *registry, const AppRecord *before, uint64_t seconds,
                            const Edits *edits, Diagnostics *diags)
{
    static const char *const SAVE[] = {
        "INSERT INTO trial_rules SELECT ?1, NULL, " OWNED_COLUMNS
        " FROM previous_rules WHERE declarer = ?1",
        "INSERT INTO trial_revocations SELECT ?1, " KEY_COLUMNS
        " FROM revocations WHERE declarer = ?1",
    };
    const Id *app = &before->current.app;
    SCOPED(Query) q = query_of(
        registry, "INSERT INTO trials VALUES (?, (SELECT max(id) + 1 FROM history), ?, ?, ?)",
        diags);
    bind_id(&q, app);
    bind_number(&q, (int64_t)seconds);
    bind_number(&q, before->current.number);
    bind_number(&q, before->previous.number);
    TRY(query_run(&q));
    for (size_t i = 0; i < COUNT_OF(SAVE); i++)
        TRY(registry_execute_for(registry, SAVE[i], app, diags));
    return save_rules(registry, app, edits, diags);
}

Status registry_save_objects(Registry *registry, const Id *app, Diagnostics *diags)
{
    return registry_execute_for(registry,
                                "INSERT INTO trial_objects SELECT app, " OBJECT_COLUMNS
                                " FROM objects JOIN trials USING (app) WHERE app = ?",
                                app, diags);
}

Status registry_restore_from_trial(Registry *registry, const Id *app, Diagnostics *diags)
{
    static const char *const RESTORE[] = {
        "DELETE FROM previous_rules WHERE declarer = ?1",
        "INSERT INTO previous_rules SELECT " OWNED_COLUMNS
        " FROM trial_rules WHERE trial = ?1 AND id IS NULL",
        "DELETE FROM revocations WHERE declarer = ?1 AND (" KEY_COLUMNS ") NOT IN ("
        "SELECT " KEY_COLUMNS " FROM trial_revocations WHERE trial = ?1 UNION "
        "SELECT " KEY_COLUMNS
        " FROM history_rules WHERE event > (SELECT event FROM trials WHERE trials.app = ?1))",
        "INSERT OR IGNORE INTO objects (app, " OBJECT_COLUMNS
        ") SELECT * FROM trial_objects WHERE trial = ?1",
    };
    for (size_t i = 0; i < COUNT_OF(RESTORE); i++)
        TRY(registry_execute_for(registry, RESTORE[i], app, diags));
    return STATUS_OK;
}

Status registry_end_trial(Registry *registry, const Id *app, Diagnostics *diags)
{
    return registry_execute_for(registry, "DELETE FROM trials WHERE app = ?", app, diags);
}
