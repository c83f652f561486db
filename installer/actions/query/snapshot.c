#include "installer/actions/query/snapshot.h"

#include "registry/objects.h"
#include "registry/rules.h"

Status snapshot_load(Snapshot *snapshot, Host *host, const Question *only, Diagnostics *diags)
{
    Arena *arena = &snapshot->arena;
    Surroundings around = {.zone = host->config.zone, .compat = host->config.compat};
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    TRY(registry_revision(host->registry, &snapshot->revision, diags));
    TRY(only ? registry_rules_for(host->registry, arena, only, &snapshot->rules, diags)
             : registry_rules(host->registry, arena, RULES_ALL, NULL, &snapshot->rules, diags));
    TRY(rules_split_parts(arena, &snapshot->rules));
    TRY(registry_objects(host->registry, arena, only ? &only->object : NULL, &around.objects,
                         diags));

    RuleRefs in_force = {0};
    TRY(rules_refer(arena, &snapshot->rules, &in_force));
    rules_keep_in_force(&in_force);
    Status status = decider_build(arena, &in_force, around, &snapshot->decider, diags);
    return status == STATUS_NO ? STATUS_HOST
                               : status; /* a stored selector that is invalid means damage */
}

Status snapshot_is_stale(const Snapshot *snapshot, Host *host, bool *stale, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    int64_t revision;
    *stale = true;
    TRY(host_read(host, &reading, diags));
    TRY(registry_revision(host->registry, &revision, diags));
    *stale = revision != snapshot->revision;
    return STATUS_OK;
}
