/* Plans to take over an app from CYFS's app-manager, whose folders are the request's package. It
 * has run the install commands already, and its folders stand where the app's links will. */
#include "installer/change/planners/planners.h"

#include "acl/model/path.h"

static Status examine(Draft *d)
{
    Plan *plan = d->plan;
    TRY(d->request->package ? draft_read_record(d) : draft_read_installed(d));
    if (plan->installed.current.number) {
        plan->action = ACTION_NONE;
        plan->next = plan->installed.current;
        return STATUS_OK;
    }
    TRY(draft_check_data_folder(d));
    TRY(draft_take_package(d));
    plan->next.id_pinned = false; /* the id is only a folder's name, for which nobody vouches */
    return draft_warn_of_absent_apps(d);
}

/* The rules that app-manager registered from the app's ACL file become the app's, even if they are
 * left pending, so that a revocation or an uninstall takes them away. It registered each path as it
 * was written. */
static Status take_over_registered_rules(Draft *d)
{
    Rules rules = {0};
    TRY(draft_read_rules(d, RULES_ALL, NULL, &rules));
    VEC_EACH (rule, &rules) {
        if (rule->origin != ORIGIN_IMPORTED)
            continue;
        SCOPED(Buf) path = {0};
        Rule key = *rule;
        path_normalise(&path, rule->subject);
        TRY(buf_status(&path));
        key.subject = buf_str(&path);
        if (rules_find(&d->request->package->build.rules, &key))
            TRY(draft_propose(d, rule, NULL));
    }
    return STATUS_OK;
}

/* Even where no dump shows it, the stack may have each of those rules. Recording that has the next
 * sync remove the ones that are not in force. */
static Status suppose_registered(Draft *d)
{
    StackRules known = {0};
    TRY(registry_stack_rules(d->host->registry, d->arena, &known, d->diags));
    VEC_EACH (rule, &d->request->package->build.rules)
        if (!stack_rules_find(&known, rule))
            TRY(VEC_PUSH(d->arena, &d->plan->observed, (StackRule){*rule, CERTAINTY_OFFERED}));
    return STATUS_OK;
}

static Status propose(Draft *d)
{
    TRY(draft_declare_package(d));
    TRY(take_over_registered_rules(d));
    return suppose_registered(d);
}

const Planner ADOPT_PLANNER = {examine, propose};
