/* Plans a return to an app's previous generation, with the rules that it declared. */
#include "installer/change/planners/planners.h"

#include "installer/store/links.h"
#include "installer/store/verify.h"

static Status examine(Draft *d)
{
    TRY(draft_read_installed(d));
    d->plan->next = d->plan->installed.previous;
    if (!d->plan->next.number)
        return FAIL(d->diags, CODE_NOT_FOUND, NOWHERE,
                    "`%s` has no previous version to return to" HELP
                    "install the package of the version that you want",
                    d->plan->installed.current.name);
    if (d->request->generation != d->plan->next.number)
        return FAIL(d->diags, CODE_NOT_FOUND, NOWHERE,
                    "another process changed the version of `%s` meanwhile" HELP
                    "look at `decapp history`, then try again",
                    d->plan->next.name);
    if (d->host->config.needs_signatures && !id_is_set(&d->plan->next.signer) &&
        !d->request->options.allows_unsigned)
        return FAIL(d->diags, CODE_UNSIGNED, NOWHERE,
                    "`%s` %s was not signed, but this host requires signatures" HELP
                    "install a signed package of that version, or accept an unsigned one" FOR_CLI
                    " with --allow-unsigned",
                    d->plan->next.name, d->plan->next.version);
    TRY(generation_verify(d->host, &d->plan->next, d->diags));
    TRY(draft_check_data_folder(d));
    TRY(links_check_free(d->host->root, &d->plan->next, d->diags));
    TRY(draft_read_settings(d));
    return draft_plan_data(d);
}

static Status propose(Draft *d)
{
    Rules declared = {0};
    TRY(draft_read_rules(d, RULES_PREVIOUS, &d->request->app, &declared));
    VEC_EACH (rule, &declared) /* as its ACL file had it, however much was approved */
        *rule = rule_in_state(rule, STATE_ACTIVE);
    return draft_declare(d, &declared);
}

const Planner ROLLBACK_PLANNER = {examine, propose};
