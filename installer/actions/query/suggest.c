#include "installer/actions/query/suggest.h"

#include "installer/actions/query/snapshot.h"
#include "registry/rules.h"

static Status load_revocations(Host *host, Arena *arena, const Id *app, Revocations *revoked,
                               Diagnostics *diags)
{
    SCOPED(Transaction) transaction = {0};
    TRY(host_read(host, &transaction, diags));
    TRY(registry_revocations(host->registry, arena, app, &revoked->keys, diags));
    return revocations_index(arena, revoked);
}

Status suggest_for_app(Host *host, Arena *arena, const Id *app, const Denials *denials,
                       Suggestion *suggestion, Diagnostics *diags)
{
    SCOPED(Snapshot) snapshot = {0};
    Revocations revoked = {0};
    Calls calls = {0};
    TRY(snapshot_load(&snapshot, host, NULL, diags));
    TRY(load_revocations(host, arena, app, &revoked, diags));
    VEC_EACH (group, &denials->groups)
        TRY(VEC_PUSH(arena, &calls, (Call){(*group)->question, (*group)->count}));
    suggestion->omitted[OMIT_LIMIT] = denials->omitted;
    return suggest_requests(arena, &calls, snapshot.decider, &revoked, suggestion);
}
