/* Writes the text of permissions.lock, which actions/author/permissions_lock.h describes. It
 * depends on the rules alone: not on the app's name, the user's aliases, or this machine. */
#include "installer/render/render.h"

#include "acl/support/utf8.h"

static int compare_tables(const Rule *a, const Rule *b)
{
    int order = COMPARE(a->origin == ORIGIN_REQUEST, b->origin == ORIGIN_REQUEST);
    order = order ? order : id_compare(&a->app, &b->app);
    order = order ? order : COMPARE(a->topic, b->topic);
    return order ? order : COMPARE(a->kind != KIND_GROUP, b->kind != KIND_GROUP);
}

static int compare_keys(const Rule *a, const Rule *b)
{
    int order = compare_tables(a, b);
    return order ? order : str_compare(a->subject, b->subject);
}

static int compare_refs(const void *left, const void *right)
{
    const Rule *a = *(const Rule *const *)left, *b = *(const Rule *const *)right;
    int order = compare_keys(a, b);
    return order ? order : rule_compare(a, b);
}

/* The sentence shares the rule's line, so that a reviewer cannot be shown one without the other. */
static void add_sentence(Buf *out, const Names *names, const Rule *rule)
{
    SCOPED(Buf) words = {0};
    Rule asked = rule_in_state(rule, rule->origin == ORIGIN_REQUEST ? STATE_PENDING : STATE_ACTIVE);
    words_for_rule(&words, names, &asked);
    out->failed |= words.failed;
    buf_add(out, str_of("  # "));
    utf8_add_printable(out, buf_str(&words));
    buf_add_char(out, '\n');
}

/* `previous` and `next` may be NULL. Several rules on one path make an array. */
static void add_rule(Buf *out, const Names *names, const char *within, const Rule *previous,
                     const Rule *rule, const Rule *next)
{
    bool is_first = !previous || compare_keys(previous, rule);
    bool is_last = !next || compare_keys(rule, next), is_alone = is_first && is_last;
    if (!previous || compare_tables(previous, rule)) {
        buf_add_char(out, '\n');
        acl_text_header(out, within, rule);
        buf_add_char(out, '\n');
    }
    if (is_first)
        acl_text_key(out, rule);
    buf_add(out, str_of(is_alone ? "" : is_first ? "[\n  " : "  "));
    acl_text_value(out, rule);
    buf_add(out, str_of(is_alone ? "" : ","));
    add_sentence(out, names, rule);
    buf_add(out, str_of(is_last && !is_alone ? "]\n" : ""));
}

static Status add_target(Buf *out, const Names *names, const TargetRules *target)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Buf) within = {0};
    RuleRefs rules = {0};
    const char *name = target->target;
    if (*name && !name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_-")])
        buf_add(&within, str_of(name));
    else
        acl_text_string(&within, str_of(name));
    if (!target->rules->count)
        buf_printf(out, "\n[%s]  # no rules\n", buf_str(&within).data);
    buf_add_char(&within, '.');
    TRY(buf_status(&within));

    TRY(rules_refer(&arena, target->rules, &rules));
    VEC_SORT(&rules, compare_refs);
    for (size_t i = 0; i < rules.count; i++)
        add_rule(out, names, within.data, i ? rules.items[i - 1] : NULL, rules.items[i],
                 i + 1 < rules.count ? rules.items[i + 1] : NULL);
    return STATUS_OK;
}

Status lock_to_text(Buf *out, const Id *app, const RulesByTarget *targets)
{
    const Names names = {.aliases = &(Aliases){0}, .apps = {&(Alias){"this app", *app}, 1, 1}};
    buf_printf(out,
               "# What this app allows on its own paths, and what it asks of other apps.\n"
               "# `decapp diff --lock --update` writes this file. Review it, but do not edit it.\n"
               "lock_version = %d\n",
               LOCK_VERSION);
    VEC_EACH (target, targets)
        TRY(add_target(out, &names, target));
    return buf_status(out);
}
