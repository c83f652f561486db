#include "acl/file/lint.h"

#include "acl/decide/decide.h"

typedef struct {
    const Decider *decider;
    const Rule *group; /* on the same path as the rule at hand, or NULL */
    Diagnostics *diags;
} Linter;

/* For the caller that meets the rule's conditions and no others: the likeliest to reach it. */
static Decision decide_least(const Linter *l, const Rule *rule, const Id *app, Category category)
{
    Question question = {.app = rule->app,
                         .path = rule->subject,
                         .from = {.app = *app, .category = category, .zone = rule->zone}};
    return decide(l->decider, &question);
}

static bool lint_shadowed(const Linter *l, const Declaration *d)
{
    /* Whatever comes first for the farthest callers does so for the nearer ones as well. */
    Decision decision = decide_least(l, &d->rule, &d->rule.dec_id, rule_farthest(&d->rule));
    if (decision.rule == &d->rule)
        return false;
    if (decision.rule)
        WARN(l->diags, CODE_SHADOWED_RULE, d->place,
             "this rule can never decide: the one on line %u comes first for all its callers" HELP
             "remove this rule, or give that one narrower conditions",
             decision.rule->line);
    else
        WARN(l->diags, CODE_SHADOWED_RULE, d->place,
             "this rule can never decide: %s is always allowed in its own zone" HELP
             "remove this rule",
             decision.reason == REASON_OWNER ? "the app itself" : "the system app");
    return true;
}

static void lint_unusable_bits(const Linter *l, const Declaration *d)
{
    GroupBits groups = d->rule.access;
    Bits zones = 0, others = groups_get(groups, GROUP_OTHERS_DEC);
    for (Group group = GROUP_CURRENT_DEVICE; group <= GROUP_OTHERS_ZONE; group++)
        zones |= groups_get(groups, group);
    /* A group that is wider than its partner is a common way to say "any", so only a group with
     * no usable bit at all is reported. */
    if (others && !(others & zones))
        WARN(l->diags, CODE_UNUSABLE_BITS, d->place,
             "OthersDec has `%s`, but no zone group has any of it, so other apps get nothing" HELP
             "a caller needs a bit in its zone's group too: set it in CurrentZone, say, or clear "
             "OthersDec",
             bits_text(others).text);
    else if (zones && !(zones & (others | groups_get(groups, GROUP_OWNER_DEC))) && !d->short_access)
        WARN(l->diags, CODE_UNUSABLE_BITS, d->place,
             "the zone groups have `%s`, but neither OwnerDec nor OthersDec has any of it, so the "
             "rule gives nothing" HELP
             "a caller needs a bit in its app's group too: set it in OwnerDec or OthersDec",
             bits_text(zones).text);
}

static void lint_wide_write(const Linter *l, const Declaration *d)
{
    const Rule *rule = &d->rule;
    if (rule->origin == ORIGIN_REQUEST && rule->subject.size == 1 && rule->access & BIT_WRITE)
        WARN(l->diags, CODE_ROOT_WRITE, d->place,
             "this asks to write to every path of %s" HELP
             "request only the paths that the app needs",
             id_equal(&rule->app, &ID_SYSTEM) ? "the system" : id_text(&rule->app).text);
    if (id_is_set(&rule->dec_id) || id_is_set(&rule->zone) ||
        rule_farthest(rule) != CATEGORY_OTHER_ZONE)
        return;
    if (!(access_gives(rule->kind, rule->access, CATEGORY_OTHER_ZONE, false) & BIT_WRITE))
        return;
    WARN(l->diags, CODE_WORLD_WRITABLE, d->place,
         "any app in any stranger's zone may write to `%.*s`" HELP "%s", STR_BRIEF(rule->subject),
         rule->kind == KIND_GROUP
             ? "take `w` from OthersZone or OthersDec, and name the writers under [self.specified]"
             : "add `dec_id` or `zone`, or use a nearer `zone_category`");
}

static void lint_unbounded_request(const Linter *l, const Declaration *d)
{
    const Rule *rule = &d->rule;
    if (rule->origin == ORIGIN_REQUEST && rule->access && !rule->category &&
        !id_is_set(&rule->zone))
        NOTE(
            l->diags, CODE_UNBOUNDED_REQUEST, d->place,
            "this request has no zone condition, so the app may use `%.*s` from every zone, even a "
            "stranger's" HELP "add `zone_category = \"current-zone\"`, or write \"other-zone\" "
            "there if every zone is meant",
            STR_BRIEF(rule->subject));
}

static void lint_narrowing(const Linter *l, const Declaration *d)
{
    const Rule *rule = &d->rule;
    if (!l->group || !rule->access)
        return;
    /* A zone that is named without a category is most likely someone else's. */
    bool elsewhere = id_is_set(&rule->zone) && !category_is_in_zone(rule->category);
    Bits lost = 0;
    for (Category category = elsewhere ? CATEGORY_FRIEND_ZONE : CATEGORY_CURRENT_DEVICE;
         category <= rule_farthest(rule); category++) {
        Bits given = groups_give(l->group->access, category, id_equal(&rule->dec_id, &rule->app));
        if (given & ~rule->access && decide_least(l, rule, &rule->dec_id, category).rule == rule)
            lost |= given & ~rule->access;
    }
    if (lost)
        WARN(l->diags, CODE_NARROWING_RULE, d->place,
             "this looks like a grant, but its callers lose the %s access that the group rule on "
             "line %u gives them" HELP "a specified rule replaces the group rule for its callers; "
             "write `%s` to keep that access",
             bits_in_words(lost), l->group->line, bits_text(rule->access | lost).text);
}

Status lint_declarations(AclReader *reader)
{
    RuleRefs rules = {0};
    VEC_EACH (declaration, &reader->declarations)
        TRY(VEC_PUSH(reader->scratch, &rules, &declaration->rule));
    Linter linter = {.diags = reader->diags};
    TRY(decider_build(reader->scratch, &rules, (Surroundings){0}, &linter.decider, reader->diags));

    /* Backwards, because a path's group rule sorts after its specified rules. */
    for (size_t i = rules.count; i--;) {
        const Declaration *d = &reader->declarations.items[i];
        const Rule *rule = &d->rule;
        if (rule->topic != TOPIC_PATH)
            continue;
        if (rule->kind == KIND_GROUP)
            linter.group = rule;
        else if (linter.group && (!str_equal(linter.group->subject, rule->subject) ||
                                  !id_equal(&linter.group->app, &rule->app)))
            linter.group = NULL;
        if (lint_shadowed(&linter, d))
            continue;
        lint_wide_write(&linter, d);
        lint_unbounded_request(&linter, d);
        if (rule->kind == KIND_GROUP)
            lint_unusable_bits(&linter, d);
        else
            lint_narrowing(&linter, d);
    }
    return STATUS_OK;
}
