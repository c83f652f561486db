/* The limits compare many sets of rules at once, which rules_compare cannot do. So this keeps each
 * value that a rule has had, and asks every kind of call that those can tell apart.
 *
 * Time is counted in moments. Moment 0 is just before the upgrade, and each change leads from one
 * moment to the next. The undo is the last change, so it leads from `now` to `now + 1`. */
#include "acl/consent/undo_limits.h"

#include "acl/decide/decide.h"
#include "acl/model/path.h"

/* A package can make the number of calls grow with the square of its rules, or faster. After
 * looking at this many rules, which takes about a second, we give up and deny. */
enum { MAX_WORK = 200000000 };

/* One value of one rule. */
typedef struct {
    const Rule *rule;
    size_t first, last;  /* the moments at which the rule had it */
    bool exists;         /* if not, the rule was still to be added, and `rule` gives only its key */
    bool was_changed;    /* after `last`, by someone other than the upgrade */
    const Rule *refused; /* the rule as that change revoked it, if it was waiting; or NULL */
} Value;

typedef VEC(const Id *) IdRefs;

struct UndoLimits {
    size_t now;
    VEC(Value) values; /* sorted, so that a path is followed by those below it */
    uint64_t work;

    /* For the path at hand. They have room for every value. */
    VEC(const Value *) above; /* those on it and on its ancestors, in the order that they decide */
    IdRefs callers, zones;
};

static int compare_paths(const void *left, const void *right)
{
    return rule_compare_paths(((const Value *)left)->rule, ((const Value *)right)->rule);
}

static int compare_rules(const Value *a, const Value *b)
{
    int order = compare_paths(a, b);
    return order ? order : rule_compare_with_origin(a->rule, b->rule);
}

static int compare_values(const void *left, const void *right)
{
    const Value *a = left, *b = right;
    int order = compare_rules(a, b);
    return order ? order : COMPARE(a->last, b->last);
}

/* Adds the value that an edit replaced after `moment`. */
static Status add_replaced(Arena *arena, UndoLimits *limits, Edit edit, size_t moment,
                           bool by_others)
{
    const Rule *rule = edit.before ? edit.before : edit.after;
    bool is_refusal =
        edit.before && edit.after && rule_waits(edit.before) && edit.after->state == STATE_REVOKED;
    Value value = {rule, .last = moment, .exists = edit.before != NULL, .was_changed = by_others,
                   .refused = by_others && is_refusal ? edit.after : NULL};
    return rule_guards_path(rule) ? VEC_PUSH(arena, &limits->values, value) : STATUS_OK;
}

/* Where only the upgrade has changed an app's rules, the undo restores them exactly. */
static void keep_changed_apps(UndoLimits *limits)
{
    Value *values = limits->values.items;
    size_t kept = 0;
    for (size_t first = 0, past = 0; first < limits->values.count; first = past) {
        bool was_changed = false;
        while (past < limits->values.count &&
               id_equal(&values[past].rule->app, &values[first].rule->app))
            was_changed |= values[past++].was_changed;
        while (was_changed && first < past)
            values[kept++] = values[first++];
    }
    limits->values.count = kept;
}

Status undo_limits_make(Arena *arena, const TrialChanges *changes, const Steps *steps,
                        UndoLimits **limits)
{
    UndoLimits *made = NEW(arena, UndoLimits);
    NEED(*limits = made);
    *made = (UndoLimits){.now = changes->count};
    VEC_EACH (change, changes)
        VEC_EACH (edit, &change->edits)
            TRY(add_replaced(arena, made, *edit, (size_t)(change - changes->items),
                             !change->is_upgrade));
    VEC_EACH (step, steps) {
        TRY(add_replaced(arena, made, step->edit, made->now, false));
        if (step->edit.after) /* the value that it ends with */
            TRY(add_replaced(arena, made, (Edit){step->edit.after, NULL}, made->now + 1, false));
    }
    VEC_SORT(&made->values, compare_values);
    keep_changed_apps(made);
    VEC_EACH (value, &made->values)
        if (value != made->values.items && !compare_rules(value - 1, value))
            value->first = value[-1].last + 1;
    size_t room = made->values.count + 2;
    NEED(made->above.items = NEW_ARRAY(arena, const Value *, room));
    NEED(made->callers.items = NEW_ARRAY(arena, const Id *, room));
    NEED(made->zones.items = NEW_ARRAY(arena, const Id *, room));
    return STATUS_OK;
}

/* The position of the first value on the key's path, or else of the one that would follow it. */
static size_t find_path(const UndoLimits *limits, const Rule *key)
{
    return array_lower_bound(&(Value){.rule = key}, limits->values.items, limits->values.count,
                             sizeof(Value), compare_paths);
}

static void gather_above(UndoLimits *limits, Rule key)
{
    const Value *values = limits->values.items, wanted = {.rule = &key};
    limits->above.count = 0;
    do {
        for (size_t at = find_path(limits, &key);
             at < limits->values.count && !compare_paths(&values[at], &wanted); at++)
            limits->above.items[limits->above.count++] = &values[at];
        limits->work++;
    } while (path_ascend(&key.subject));
    limits->work += limits->above.count;
}

static int compare_id_refs(const void *a, const void *b)
{
    return id_compare(*(const Id *const *)a, *(const Id *const *)b);
}

static void drop_repeats(IdRefs *ids)
{
    VEC_SORT(ids, compare_id_refs);
    size_t kept = 0;
    VEC_EACH (id, ids)
        if (!kept || !id_equal(ids->items[kept - 1], *id))
            ids->items[kept++] = *id;
    ids->count = kept;
}

/* Lists the apps and zones that the gathered rules name. The unset id stands for all others. */
static void gather_callers(UndoLimits *limits, const Rule *rule)
{
    static const Id UNSET;
    IdRefs *callers = &limits->callers, *zones = &limits->zones;
    callers->count = zones->count = 0;
    callers->items[callers->count++] = &rule->dec_id;
    callers->items[callers->count++] = &rule->app;
    zones->items[zones->count++] = &UNSET;
    VEC_EACH (value, &limits->above) {
        const Rule *other = (*value)->rule;
        if (!id_is_set(&rule->dec_id))
            callers->items[callers->count++] = &other->dec_id;
        if (id_is_set(&other->zone))
            zones->items[zones->count++] = &other->zone;
    }
    drop_repeats(callers);
    drop_repeats(zones);
}

static Bits bits_given(const Rule *rule, const Caller *from)
{
    return rule && rule_applies(rule, from) ? access_gives(rule->kind, rule->access, from->category,
                                                           id_equal(&from->app, &rule->app))
                                            : 0;
}

static const Rule *find_decider(UndoLimits *limits, const Caller *from, size_t moment)
{
    VEC_EACH (item, &limits->above) {
        const Value *value = *item;
        limits->work++;
        if (value->exists && value->first <= moment && moment <= value->last &&
            value->rule->state == STATE_ACTIVE && rule_applies(value->rule, from))
            return value->rule;
    }
    return NULL;
}

static Bits bits_held(UndoLimits *limits, const Caller *from, size_t moment)
{
    return bits_given(find_decider(limits, from, moment), from);
}

static Bits bits_taken_away(UndoLimits *limits, const Caller *from)
{
    Bits taken = 0;
    limits->work += limits->above.count;
    VEC_EACH (item, &limits->above) {
        const Value *value = *item;
        taken |= bits_given(value->refused, from);
        if (value->was_changed && rule_applies(value->rule, from) && limits->work < MAX_WORK)
            taken |=
                bits_held(limits, from, value->last) & ~bits_held(limits, from, value->last + 1);
    }
    return taken;
}

static bool exceeds_for(UndoLimits *limits, const Rule *rule, Caller from)
{
    for (from.category = CATEGORY_CURRENT_DEVICE; from.category < CATEGORY_COUNT; from.category++) {
        limits->work++;
        if (!bits_given(rule, &from) || caller_is_always_allowed(&from, &rule->app) ||
            find_decider(limits, &from, limits->now + 1) != rule)
            continue;
        Bits opened = bits_given(rule, &from) & ~bits_held(limits, &from, limits->now);
        if (opened && opened & (~bits_held(limits, &from, 0) | bits_taken_away(limits, &from)))
            return true;
    }
    return limits->work >= MAX_WORK;
}

static bool exceeds_on_path(UndoLimits *limits, const Rule *rule, const Rule *key)
{
    gather_above(limits, *key);
    gather_callers(limits, rule);
    VEC_EACH (app, &limits->callers)
        VEC_EACH (device, &limits->zones) {
            if (id_is_set(*device) && !id_is_kind(*device, ID_DEVICE))
                continue;
            VEC_EACH (zone, &limits->zones)
                if (exceeds_for(limits, rule, (Caller){**app, .zone = **zone, .device = **device}))
                    return true;
        }
    return false;
}

bool undo_limits_exceeded(UndoLimits *limits, const Rule *rule)
{
    const Value *values = limits->values.items;
    for (size_t first = find_path(limits, rule), at = first; at < limits->values.count; at++) {
        const Rule *below = values[at].rule;
        if (!id_equal(&below->app, &rule->app) || !str_starts(below->subject, rule->subject))
            break;
        bool is_new_path = at == first || compare_paths(&values[at - 1], &values[at]);
        if (++limits->work >= MAX_WORK || (is_new_path && exceeds_on_path(limits, rule, below)))
            return true;
    }
    return false;
}

bool undo_limits_changed_above(UndoLimits *limits, const Rule *rule)
{
    bool found = false;
    gather_above(limits, *rule);
    VEC_EACH (item, &limits->above) {
        const Value *value = *item;
        found |= value->was_changed ||
                 (value->last > limits->now && value->rule->state == STATE_PENDING &&
                  value->rule->origin != ORIGIN_REQUEST);
    }
    return found;
}
