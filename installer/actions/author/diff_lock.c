#include "installer/actions/author/diff_lock.h"

#include "installer/package/layout/layout.h"

static Status open_folder(Diff *diff, const char *folder, PackageOptions options,
                          Diagnostics *diags)
{
    size_t errors = diags->errors;
    Package *package = &diff->packages[DIFF_NEW];
    TRY(open_for_review(package, folder, options, DEFAULT_TARGET, diags));
    if (package_is_lone_file(package) || package->source->format != FORMAT_FOLDER)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "%s is not a folder, so it has no " PERMISSIONS_LOCK HELP
                    "give the app's folder",
                    folder);
    diff->id = id_is_set(&package->id) ? package->id : id_stand_in(0);
    return diag_verdict(diags, errors);
}

static Status add_target(Arena *arena, const char *name, Strings *targets)
{
    char *lower = arena_copy(arena, str_of(name));
    NEED(lower);
    for (char *at = lower; *at; at++)
        *at = (char)ascii_lower(*at);
    return str_find_name(str_of(lower), targets->items, targets->count) < 0
               ? VEC_PUSH(arena, targets, lower)
               : STATUS_OK;
}

/* The default comes first. This machine's target plays no part, so every machine agrees. */
static Status list_targets(Diff *diff, const RulesByTarget *locked, Strings *targets)
{
    TRY(add_target(&diff->arena, DEFAULT_TARGET, targets));
    VEC_EACH (file, &diff->packages[DIFF_NEW].manifest.acl)
        TRY(add_target(&diff->arena, file->target, targets));
    VEC_EACH (each, locked)
        TRY(add_target(&diff->arena, each->target, targets));
    array_sort((void *)(targets->items + 1), targets->count - 1, sizeof *targets->items,
               strings_compare_items);
    return STATUS_OK;
}

static bool same_rules(const Rules *a, const Rules *b)
{
    for (size_t i = 0; i < a->count && a->count == b->count; i++)
        if (rule_compare(&a->items[i], &b->items[i]) ||
            !rule_same_value(&a->items[i], &b->items[i]))
            return false;
    return a->count == b->count;
}

static Status load_current(Diff *diff, LockDiff *lock, const char *target, Diagnostics *diags)
{
    Build *build = NEW(&diff->arena, Build);
    NEED(build);
    TRY(VEC_PUSH(&diff->arena, &diff->builds, build));
    TRY(build_load(build, &diff->packages[DIFF_NEW], target, &diff->id, LOAD_CONFIG, diags));
    return lock->current.count && same_rules(lock->current.items[0].rules, &build->rules)
               ? STATUS_OK
               : VEC_PUSH(&diff->arena, &lock->current, (TargetRules){target, &build->rules});
}

static Status compare_target(Diff *diff, LockDiff *lock, const RulesByTarget *locked,
                             const char *target, Diagnostics *diags)
{
    const Rules *before = rules_for_target(locked, target),
                *after = rules_for_target(&lock->current, target);
    if (diff->rules.count && before == rules_for_target(locked, DEFAULT_TARGET) &&
        after == lock->current.items[0].rules)
        return STATUS_OK;
    TRY(diff_add_rules(diff, (RulesDiff){0}, target, before, after, diags));

    const RulesDiff *added = &diff->rules.items[diff->rules.count - 1];
    RulePairs pairs = {.old_rules = &added->rules[DIFF_OLD], .new_rules = &added->rules[DIFF_NEW]};
    while (rule_pairs_next(&pairs))
        if ((!pairs.before || !pairs.after || !rule_same_value(pairs.before, pairs.after)) &&
            !lock->changed_rules++)
            lock->first_changed = pairs.after ? pairs.after : pairs.before;
    return STATUS_OK;
}

Status diff_with_lock(Diff *diff, LockDiff *lock, const char *folder, PackageOptions options,
                      bool will_replace, Diagnostics *diags)
{
    size_t errors = diags->errors;
    PermissionsLock locked = {0};
    Strings targets = {0};
    TRY(open_folder(diff, folder, options, diags));
    lock->file = (FileName){.package = folder, .name = PERMISSIONS_LOCK};
    diff->packages[DIFF_OLD] = (Package){.layout = LAYOUT_LONE_ACL, .lone.file = lock->file};
    Status status = permissions_lock_read(&diff->arena, lock->file, &diff->id, &locked,
                                          will_replace ? UNREPORTED : diags);
    TRY(will_replace ? status_if_fatal(status) : status_unless_no(status));
    lock->old_text = locked.text;

    TRY(list_targets(diff, &locked.targets, &targets));
    VEC_EACH (target, &targets)
        KEEP_GOING(load_current(diff, lock, *target, diags));
    TRY(diag_verdict(diags, errors));
    VEC_EACH (target, &targets)
        TRY(compare_target(diff, lock, &locked.targets, *target, diags));
    diff->target_count = diff->rules.count;
    return STATUS_OK;
}
