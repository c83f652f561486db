#include "registry/trials.h"

#include "registry/rule_columns.h"

#define OBJECT_COLUMNS                                                                             \
    "id, access, type, dec_id, author, owner, create_time, update_time, expired_time, first_put, " \
    "latest_put"

#define TRIAL_EVENT "(SELECT event FROM trials WHERE trials.app = ?1)"
#define WAS_REPLACED                                                                       \
    "EXISTS (SELECT * FROM history WHERE id >= " TRIAL_EVENT " AND app = ?1 AND action = " \
    "'replace')"

Status registry_begin_trial(Registry *registry, const AppRecord *before, uint64_t seconds,
                            Diagnostics *diags)
{
    static const char *const SAVE[] = {
        "INSERT INTO trial_rules SELECT ?1, id, " OWNED_COLUMNS
        " FROM rules WHERE " DECLARED_BY_APP,
        "INSERT INTO trial_rules SELECT ?1, NULL, " OWNED_COLUMNS
        " FROM previous_rules WHERE declarer = ?1",
        "INSERT INTO trial_revocations SELECT ?1, " KEY_COLUMNS
        " FROM revocations WHERE declarer = ?1",
    };
    const Id *app = &before->current.app;
    SCOPED(Query) q =
        query_of(registry,
                 "INSERT INTO trials VALUES (?, (SELECT max(id) + 1 FROM history), ?, ?, ?) "
                 "ON CONFLICT DO UPDATE SET seconds = excluded.seconds",
                 diags);
    bind_id(&q, app);
    bind_number(&q, (int64_t)seconds);
    bind_number(&q, before->current.number);
    bind_number(&q, before->previous.number);
    TRY(query_run(&q));
    return before->trial.seconds
               ? STATUS_OK
               : registry_execute_each(registry, SAVE, COUNT_OF(SAVE), app, diags);
}

Status registry_save_objects(Registry *registry, const Id *app, Diagnostics *diags)
{
    return registry_execute_for(
        registry,
        "INSERT INTO trial_objects SELECT app, " OBJECT_COLUMNS
        " FROM objects JOIN trials USING (app) WHERE app = ?1 AND NOT " WAS_REPLACED,
        app, diags);
}

Status registry_revoke_in_trial(Registry *registry, const Id *app, Diagnostics *diags)
{
    return registry_execute_for(
        registry,
        "UPDATE trial_rules SET state = 'revoked', approval = '', approver = NULL, "
        "access = access | deferred, deferred = 0, inherited = 0 WHERE trial = ?1 AND id NOTNULL "
        "AND " REQUESTED_BY_APP,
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
        "SELECT " KEY_COLUMNS " FROM history_rules WHERE event > " TRIAL_EVENT ")",
        /* What was approved for a replacement, or put by it, is not the old app's. */
        "INSERT OR IGNORE INTO revocations SELECT * FROM trial_revocations "
        "WHERE trial = ?1 AND " WAS_REPLACED,
        "DELETE FROM objects WHERE app = ?1 AND " WAS_REPLACED,
        "INSERT OR IGNORE INTO objects (app, " OBJECT_COLUMNS
        ") SELECT * FROM trial_objects WHERE trial = ?1",
    };
    return registry_execute_each(registry, RESTORE, COUNT_OF(RESTORE), app, diags);
}

Status registry_end_trial(Registry *registry, const Id *app, Diagnostics *diags)
{
    TRY(registry_execute_for(registry, "DELETE FROM trials WHERE app = ?", app, diags));
    return registry_advance_revision(registry, diags);
}
