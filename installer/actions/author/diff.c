#include "installer/actions/author/diff.h"

#include "acl/model/path.h"
#include "installer/actions/author/code_rules.h"
#include "installer/package/layout/layout.h"
#include "installer/system/digest.h"
#include "installer/system/git_command.h"

void diff_release(Diff *diff)
{
    VEC_EACH (build, &diff->builds)
        build_release(*build);
    for (int side = DIFF_OLD; side < DIFF_SIDES; side++)
        package_release(&diff->packages[side]);
    arena_release(&diff->arena);
    *diff = (Diff){0};
}

/* Where one version comes from, and where its problems go. */
typedef struct {
    const char *path; /* or NULL, for an app with no rules */
    PackageOptions options;
    Diagnostics *diags;
} Side;

static Status open_sides(Diff *diff, const Side sides[DIFF_SIDES], const char *target,
                         bool opened[DIFF_SIDES])
{
    diff->id = id_stand_in(0);
    for (int side = DIFF_OLD; side < DIFF_SIDES; side++) {
        const Side *from = &sides[side];
        Status status = from->path ? open_for_review(&diff->packages[side], from->path,
                                                     from->options, target, from->diags)
                                   : package_open_empty(&diff->packages[side]);
        KEEP_GOING(status);
        opened[side] = status == STATUS_OK;
        const Id *own = &diff->packages[side].id, *first = &diff->packages[DIFF_OLD].id;
        if (id_is_set(own) && id_is_set(first) && !id_equal(own, first))
            FAIL(sides[DIFF_OLD].diags, CODE_ID_MISMATCH, NOWHERE,
                 "these are different apps, %s and %s" HELP
                 "to compare their rules anyway, give their ACL files",
                 id_text(first).text, id_text(own).text);
        diff->id = id_is_set(own) ? *own : diff->id;
    }
    return STATUS_OK;
}

static Status add_target(Diff *diff, const char *name, Strings *targets)
{
    if (str_is_any_case(str_of(diff->unnamed_target), name))
        diff->unnamed_target = NULL;
    bool can_install = package_nearest_target(&diff->packages[DIFF_NEW], name) == name;
    return can_install && str_find_name(str_of(name), targets->items, targets->count) < 0
               ? VEC_PUSH(&diff->arena, targets, name)
               : STATUS_OK;
}

/* Lists the targets that the new version can be installed on, and that either version names. */
static Status list_targets(Diff *diff, const char *own, Strings *targets)
{
    TRY(add_target(diff, own, targets));
    diff->unnamed_target = own;
    for (int side = DIFF_NEW; side >= DIFF_OLD; side--) {
        const Package *package = &diff->packages[side];
        VEC_EACH (listed, &package->targets)
            TRY(add_target(diff, *listed, targets));
        VEC_EACH (file, &package->manifest.acl)
            TRY(add_target(diff, file->target, targets));
        VEC_EACH (file, &package->manifest.service_config)
            TRY(add_target(diff, file->target, targets));
    }
    diff->target_count = targets->count;
    return STATUS_OK;
}

/* Loads one version for a target, or reuses the build of an earlier target if that is the same. */
static Status load_side(Diff *diff, int side, const char *target, Build **build, Diagnostics *diags)
{
    Package *package = &diff->packages[side];
    target = package_nearest_target(package, target);
    VEC_EACH (earlier, &diff->builds) {
        *build = *earlier;
        if ((*build)->package == package && build_is_shared(package, target, (*build)->target))
            return STATUS_OK;
    }
    NEED(*build = NEW(&diff->arena, Build));
    TRY(VEC_PUSH(&diff->arena, &diff->builds, *build));
    return load_for_review(*build, package, target, &diff->id, LOAD_COMMANDS, diags);
}

Status diff_add_rules(Diff *diff, RulesDiff rules, const char *target, const Rules *before,
                      const Rules *after, Diagnostics *diags)
{
    TRY(rules_refer(&diff->arena, before, &rules.rules[DIFF_OLD]));
    TRY(rules_refer(&diff->arena, after, &rules.rules[DIFF_NEW]));
    TRY(rules_compare(&diff->arena, &rules.rules[DIFF_OLD], &rules.rules[DIFF_NEW], NULL,
                      &rules.comparison, diags));
    TRY(VEC_PUSH(&diff->arena, &rules.targets, target));
    return VEC_PUSH(&diff->arena, &diff->rules, rules);
}

static Status compare_rules(Diff *diff, const char *target, Build *const builds[DIFF_SIDES],
                            Diagnostics *diags)
{
    RulesDiff rules = {0};
    for (int side = DIFF_OLD; side < DIFF_SIDES; side++)
        rules.files[side] =
            str_of(manifest_file_for(&diff->packages[side].manifest.acl, builds[side]->target).path)
                .data;
    VEC_EACH (earlier, &diff->rules)
        if (!strcmp(earlier->files[DIFF_OLD], rules.files[DIFF_OLD]) &&
            !strcmp(earlier->files[DIFF_NEW], rules.files[DIFF_NEW]))
            return VEC_PUSH(&diff->arena, &earlier->targets, target);
    return diff_add_rules(diff, rules, target, &builds[DIFF_OLD]->rules, &builds[DIFF_NEW]->rules,
                          diags);
}

static bool same_commands(const Strings *a, const Strings *b)
{
    for (size_t i = 0; i < a->count && a->count == b->count; i++)
        if (strcmp(a->items[i], b->items[i]) != 0)
            return false;
    return a->count == b->count;
}

static Status note_commands(Diff *diff, const char *target, CommandsDiff commands)
{
    if (same_commands(&commands.versions[DIFF_OLD], &commands.versions[DIFF_NEW]))
        return STATUS_OK;
    VEC_EACH (earlier, &diff->commands)
        if (!strcmp(earlier->kind, commands.kind) &&
            same_commands(&earlier->versions[DIFF_OLD], &commands.versions[DIFF_OLD]) &&
            same_commands(&earlier->versions[DIFF_NEW], &commands.versions[DIFF_NEW]))
            return VEC_PUSH(&diff->arena, &earlier->targets, target);
    TRY(VEC_PUSH(&diff->arena, &commands.targets, target));
    return VEC_PUSH(&diff->arena, &diff->commands, commands);
}

static Status compare_commands(Diff *diff, const char *target, Build *const builds[DIFF_SIDES])
{
    CommandsDiff install = {.kind = "install"}, start = {.kind = "start"};
    for (int side = DIFF_OLD; side < DIFF_SIDES; side++) {
        const ServiceConfig *service = &builds[side]->service;
        if (diff->packages[side].layout == LAYOUT_LONE_ACL) /* which says nothing of commands */
            return STATUS_OK;
        VEC_EACH (command, &service->install)
            TRY(VEC_PUSH(&diff->arena, &install.versions[side], command->line));
        if (service->start)
            TRY(VEC_PUSH(&diff->arena, &start.versions[side], service->start));
    }
    TRY(note_commands(diff, target, install));
    return note_commands(diff, target, start);
}

static size_t count_errors(const Side sides[DIFF_SIDES])
{
    return sides[DIFF_OLD].diags->errors + sides[DIFF_NEW].diags->errors;
}

static Status compare_sides(Diff *diff, const Side sides[DIFF_SIDES], const char *target)
{
    size_t errors = count_errors(sides);
    bool opened[DIFF_SIDES] = {0};
    Strings targets = {0};
    TRY(open_sides(diff, sides, target, opened));
    TRY(list_targets(diff, target, &targets));
    VEC_EACH (each, &targets) {
        Build *builds[DIFF_SIDES] = {0};
        for (int side = DIFF_OLD; side < DIFF_SIDES; side++)
            if (opened[side])
                KEEP_GOING(load_side(diff, side, *each, &builds[side], sides[side].diags));
        if (count_errors(sides) > errors || !builds[DIFF_OLD] || !builds[DIFF_NEW])
            continue;
        TRY(compare_rules(diff, *each, builds, sides[DIFF_NEW].diags));
        TRY(compare_commands(diff, *each, builds));
    }
    Id before = package_signer(&diff->packages[DIFF_OLD]),
       after = package_signer(&diff->packages[DIFF_NEW]);
    diff->signer_differs = !id_equal(&before, &after) &&
                           !package_is_lone_file(&diff->packages[DIFF_OLD]) &&
                           !package_is_lone_file(&diff->packages[DIFF_NEW]);
    return count_errors(sides) > errors ? STATUS_NO : STATUS_OK;
}

Status diff_packages(Diff *diff, const char *const paths[DIFF_SIDES], PackageOptions options,
                     const char *target, Diagnostics *diags)
{
    const Side sides[] = {{paths[DIFF_OLD], options, diags}, {paths[DIFF_NEW], options, diags}};
    return compare_sides(diff, sides, target);
}

/* A change cannot mend its base, so the base's own problems must not fail it. Counting a bad base
 * as having no rules errs on the safe side: all that the folder allows is then new. */
Status diff_with_base(Diff *diff, const char *folder, const char *ref, PackageOptions options,
                      const char *target, Diagnostics *diags)
{
    size_t errors = diags->errors;
    SCOPED(Diagnostics) in_base = {0};
    Side sides[] = {{folder, options, &in_base}, {folder, options, diags}};
    sides[DIFF_OLD].options.git_ref = ref;
    Status status = compare_sides(diff, sides, target);
    if (!status_is_verdict(status))
        diag_merge(diags, &in_base);
    if (status != STATUS_NO || diags->errors > errors)
        return status;

    const Diagnostic *problem = diag_last_error(&in_base);
    NEED(problem);
    if (problem->code != CODE_NOT_A_PACKAGE)
        WARN(diags, problem->code, NOWHERE,
             "the app at `%s` cannot be compared, so it counts as having no rules: %s", ref,
             problem->message);
    diff_release(diff);
    sides[DIFF_OLD].path = NULL;
    return compare_sides(diff, sides, target);
}

Status diff_note_if_behind(const Diff *diff, const char *ref, Diagnostics *diags)
{
    const Package *package = &diff->packages[DIFF_NEW];
    bool is_behind;
    TRY(git_is_behind((GitFolder){package->source->fd, package->path}, ref, &is_behind));
    if (is_behind)
        NOTE(diags, CODE_BEHIND_BASE, NOWHERE,
             "this branch is behind `%s`, so whatever was narrowed there since shows as a "
             "widening here" HELP "to see only this branch's own changes, compare with `%s...HEAD`",
             ref, ref);
    return STATUS_OK;
}

/* The app need not be built yet, so whatever is missing is passed over. */
Status diff_find_rules_in_code(Diff *diff, Diagnostics *diags)
{
    if (package_is_lone_file(&diff->packages[DIFF_NEW]))
        return STATUS_OK;
    VEC_EACH (compared, &diff->builds) {
        SCOPED(Build) whole = {0};
        if ((*compared)->package != &diff->packages[DIFF_NEW])
            continue;
        TRY(status_if_fatal(load_for_review(&whole, (*compared)->package, (*compared)->target,
                                            &diff->id, LOAD_ALL, UNREPORTED)));
        TRY(code_rules_find(&whole, &diff->has_rules_in_code, diags));
    }
    return STATUS_OK;
}

/* The list of widened rules does not say all that widens. A new grant on /a opens more if no denial
 * on /a/secret comes with it, and a removed denial opens whatever the rules behind it give. So the
 * digest is of three kinds of fact:
 *
 * - each widened rule, with what each kind of caller gains by it;
 * - each new rule that comes before one of those, on its path or below, and so cuts a piece out;
 * - each new rule on the path of a removed one or above, with its access.
 *
 * Each fact is hashed alone. The digest is of those hashes, sorted and without repeats. */

typedef enum { FACT_GAIN, FACT_IN_FRONT, FACT_BEHIND } FactKind;

typedef struct {
    Arena *arena;
    const Diff *diff;
    const RulesDiff *rules;
    VEC(Digest) hashes;
} Facts;

static void hash_id(Hasher *hasher, const Facts *facts, const Id *id)
{
    hasher_add_text(hasher, id_equal(id, &facts->diff->id) ? "self" : id_text(id).text);
}

static Status add_fact(Facts *facts, FactKind kind, const Rule *rule, uint32_t bits)
{
    Hasher common;
    hasher_begin(&common);
    hasher_add_text(
        &common,
        fixed_text("%d %s %d %u", kind, KIND_NAMES[rule->kind], rule->category, bits).text);
    hasher_add_text(&common, rule->subject.data);
    hash_id(&common, facts, &rule->app);
    hash_id(&common, facts, &rule->dec_id);
    hash_id(&common, facts, &rule->zone);

    const Strings *targets = &facts->rules->targets;
    if (targets->count == facts->diff->target_count)
        return VEC_PUSH(facts->arena, &facts->hashes, hasher_finish(&common));
    VEC_EACH (target, targets) {
        Hasher hasher = common;
        hasher_add_text(&hasher, *target == facts->diff->unnamed_target ? "default" : *target);
        TRY(VEC_PUSH(facts->arena, &facts->hashes, hasher_finish(&hasher)));
    }
    return STATUS_OK;
}

static int compare_paths(const Rule *a, const Rule *b)
{
    return rule_compare(&(Rule){.app = a->app, .topic = a->topic, .subject = a->subject},
                        &(Rule){.app = b->app, .topic = b->topic, .subject = b->subject});
}

/* For array_lower_bound, to find the first change that is past the key's path. */
static int compare_past_path(const void *change, const void *key)
{
    return compare_paths(change_rule(change), key) <= 0 ? -1 : 1;
}

static bool is_in_front(const Changes *widened, const Rule *rule)
{
    Rule key = *rule;
    do {
        size_t past = array_lower_bound(&key, widened->items, widened->count, sizeof(Change),
                                        compare_past_path);
        const Rule *last = past ? change_rule(&widened->items[past - 1]) : NULL;
        if (last && !compare_paths(last, &key) && rule_compare(rule, last) < 0)
            return true;
    } while (path_ascend(&key.subject));
    return false;
}

static int compare_ref_with_path(const void *ref, const void *key)
{
    return compare_paths(*(const Rule *const *)ref, key);
}

/* `added` has a flag for each of the new rules. */
static Status add_rules_behind(Facts *facts, const Rule *removed, bool *added)
{
    const RuleRefs *rules = &facts->rules->rules[DIFF_NEW];
    Rule key = *removed;
    do {
        size_t at = array_lower_bound(&key, (const void *)rules->items, rules->count,
                                      sizeof(const Rule *), compare_ref_with_path);
        for (; at < rules->count && !added[at] && !compare_paths(rules->items[at], &key); at++) {
            added[at] = true;
            TRY(add_fact(facts, FACT_BEHIND, rules->items[at], rules->items[at]->access));
        }
    } while (path_ascend(&key.subject));
    return STATUS_OK;
}

static Status add_facts(Facts *facts)
{
    const Changes *widened = &facts->rules->comparison.widened;
    const RuleRefs *rules = &facts->rules->rules[DIFF_NEW];
    bool *added = NEW_ARRAY(facts->arena, bool, rules->count);
    NEED(added);
    VEC_EACH (change, widened) {
        TRY(add_fact(facts, FACT_GAIN, change_rule(change), change->reach));
        if (!change->after)
            TRY(add_rules_behind(facts, change->before, added));
    }
    VEC_EACH (rule, rules)
        if (rule_guards_path(*rule) && is_in_front(widened, *rule))
            TRY(add_fact(facts, FACT_IN_FRONT, *rule, 0));
    return STATUS_OK;
}

Status widening_digest(const Diff *diff, WideningDigest *digest)
{
    SCOPED(Arena) arena = {0};
    Facts facts = {&arena, .diff = diff};
    VEC_EACH (rules, &diff->rules) {
        facts.rules = rules;
        if (rules->comparison.widened.count)
            TRY(add_facts(&facts));
    }
    *digest = (WideningDigest){""};
    if (!facts.hashes.count)
        return STATUS_OK;
    VEC_SORT(&facts.hashes, digest_compare);
    Hasher hasher;
    hasher_begin(&hasher);
    VEC_EACH (hash, &facts.hashes)
        if (hash == facts.hashes.items || !digest_equal(hash - 1, hash))
            hasher_add(&hasher, (Str){(const char *)hash, sizeof *hash});
    Digest all = hasher_finish(&hasher);
    memcpy(digest->text, digest_text(&all).text, sizeof digest->text - 1);
    return STATUS_OK;
}
