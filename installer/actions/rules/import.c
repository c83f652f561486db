/* Plans to store the rules from the stack's dump files. */
#include "installer/actions/rules/rules.h"

#include "installer/stack/dump_files.h"
#include "registry/rules.h"

static Status draft(Plan *plan, Diagnostics *diags)
{
    Registry *registry = plan->host->registry;
    Rules stored = {0}, revoked = {0};
    RuleRefs old_rules = {0};
    TRY(registry_rules(registry, &plan->arena, RULES_ALL, NULL, &stored, diags));
    TRY(registry_revocations(registry, &plan->arena, NULL, &revoked, diags));
    TRY(rules_refer(&plan->arena, &stored, &old_rules));
    /* Several stored rules can have the same key. The pairing takes the first, and imported rules
     * sort last, so a declared rule wins. */
    for (RulePairs pairs = {.old_rules = &old_rules, .new_rules = plan->input};
         rule_pairs_next(&pairs);)
        if (pairs.after && (!pairs.before || pairs.before->origin == ORIGIN_IMPORTED) &&
            !rules_find(&revoked, pairs.after))
            TRY(plan_propose(plan, pairs.before, pairs.after));
    return STATUS_OK;
}

Status plan_import(Plan *plan, Host *host, const char *path, PlanOptions options,
                   DumpCounts *dumped, Diagnostics *diags)
{
    *plan = (Plan){.host = host, .options = options, .draft = draft, .action = ACTION_IMPORT};
    Rules rules = {0};
    RuleRefs *in_force = NEW(&plan->arena, RuleRefs);
    NEED(plan->input = in_force);
    TRY(dumps_read(&plan->arena, path, &rules, &dumped->files, diags));
    dumped->rules = rules.count;
    TRY(rules_refer(&plan->arena, &rules, in_force));
    rules_keep_in_force(in_force);
    /* The stack wrote the dump, so it has every rule in it, including those that are not
     * imported. */
    VEC_EACH (rule, &rules)
        if (rule->topic != TOPIC_CONFIG)
            TRY(VEC_PUSH(&plan->arena, &plan->observed, (StackRule){*rule, CERTAINTY_HELD}));
    return plan_make(plan, diags);
}
