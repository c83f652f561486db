/* Snapshots, and decisions by them. */
#include "installer/actions/query/snapshot.h"
#include "installer/library/bridge.h"

struct decapp_snapshot {
    Snapshot inner;
};

static Status load(decapp_snapshot *snapshot, decapp_root *root, Diagnostics *diags)
{
    REQUIRE(root);
    return snapshot_load(&snapshot->inner, &root->host, NULL, diags);
}

decapp_status decapp_snapshot_load(decapp_snapshot **snapshot, decapp_root *root,
                                   decapp_diagnostics *diagnostics)
{
    RETURN_NEW(snapshot, decapp_snapshot_free, diagnostics, load(*snapshot, root, diags));
}

void decapp_snapshot_free(decapp_snapshot *snapshot)
{
    if (snapshot)
        snapshot_release(&snapshot->inner);
    free(snapshot);
}

bool decapp_snapshot_is_stale(const decapp_snapshot *snapshot, decapp_root *root)
{
    bool stale = true;
    return !snapshot || !root ||
           snapshot_is_stale(&snapshot->inner, &root->host, &stale, UNREPORTED) != STATUS_OK ||
           stale;
}

static bool is_unset_or(const Id *id, IdKind kind)
{
    return !id_is_set(id) || id_is_kind(id, kind);
}

static bool read_question(const decapp_question *given, Question *question)
{
    decapp_question q = {0};
    if (!bridge_struct(&q, sizeof q, given, SIZE_THROUGH(decapp_question, from_device)))
        return false;
    *question = (Question){id_in(&q.app),
                           q.path ? str_of(q.path) : (Str){0},
                           id_in(&q.object),
                           q.access,
                           {id_in(&q.from_app), (Category)q.from_category, id_in(&q.from_zone),
                            id_in(&q.from_device)}};
    Caller *from = &question->from;
    if (!id_is_set(&from->app))
        from->app = ID_ANONYMOUS;
    return (q.path || id_is_set(&question->object)) && q.access && q.access <= BITS_ALL &&
           q.from_category >= DECAPP_CURRENT_DEVICE && q.from_category <= DECAPP_OTHER_ZONE &&
           id_is_kind(&question->app, ID_APP) && id_is_kind(&from->app, ID_APP) &&
           is_unset_or(&from->zone, ID_ZONE) && is_unset_or(&from->device, ID_DEVICE);
}

bool decapp_allows(const decapp_snapshot *snapshot, const decapp_question *question,
                   const char **reason, int64_t *rule)
{
    Question asked;
    bool is_valid = snapshot && read_question(question, &asked);
    Decision decision = is_valid ? decide(snapshot->inner.decider, &asked) : (Decision){0};
    if (reason)
        *reason = is_valid ? REASON_NAMES[decision.reason] : "malformed";
    if (rule)
        *rule = decision.rule_id;
    return decision.allow;
}
