#include "acl/consent/policy.h"

#include "acl/model/path.h"

static bool is_unset_or(const Id *condition, const Id *id)
{
    return !id_is_set(condition) || id_equal(condition, id);
}

static bool matches(const PolicyEntry *entry, const Rule *request, const Credentials *asker)
{
    if (!is_unset_or(&entry->by, &request->declarer) || !is_unset_or(&entry->app, &request->app) ||
        !is_unset_or(&entry->owner, &asker->signer))
        return false;
    if (entry->action == POLICY_DENY)
        return path_overlaps(request->subject, entry->path) && request->access & entry->access;
    /* A package can claim any id, so an entry that names one approves only a proven id. */
    return (asker->id_vouched || !id_is_set(&entry->by)) &&
           str_starts(request->subject, entry->path) && !(request->access & ~entry->access) &&
           rule_farthest(request) <= entry->farthest;
}

PolicyAction policy_decide(const Policy *policy, const Rule *request, const Credentials *asker)
{
    VEC_EACH (entry, policy)
        if (matches(entry, request, asker))
            return entry->action;
    return POLICY_SILENT;
}
