/* Draws which app can reach which, in Graphviz's language. */
#include "installer/render/render.h"

#include "installer/render/escape.h"

enum { MAX_LABEL_LINES = 8 };

/* One arrow for each caller, owner and state. */
static int compare_arrows(const Rule *a, const Rule *b)
{
    int order = id_compare(&a->dec_id, &b->dec_id);
    if (!order)
        order = id_compare(&a->app, &b->app);
    return order ? order : COMPARE(a->state, b->state);
}

static int compare_refs(const void *left, const void *right)
{
    const Rule *a = *(const Rule *const *)left, *b = *(const Rule *const *)right;
    int order = compare_arrows(a, b);
    return order ? order : rule_compare(a, b);
}

static void add_node(Buf *out, const Names *names, const Id *app)
{
    SCOPED(Buf) line = {0};
    buf_printf(&line, "  \"%s\" [label=\"", id_text(app).text);
    escape(&line, str_of(id_is_set(app) ? app_label(names, app).text : "any app"), ESCAPE_DOT);
    buf_add(&line, str_of(id_is_set(app) ? "\"];" : "\", shape=ellipse];"));
    line_add(out, &line);
}

/* Every bit that the rule gives to other apps. `farthest` gets the most distant category that gets
 * any. */
static Bits bits_for_others(const Rule *rule, Category *farthest)
{
    Bits bits = 0;
    *farthest = rule_farthest(rule);
    for (Category category = CATEGORY_CURRENT_DEVICE; category <= rule_farthest(rule); category++) {
        Bits given = access_gives(rule->kind, rule->access, category, false);
        *farthest = given ? category : *farthest;
        bits |= given;
    }
    return bits;
}

static void add_label_line(Buf *line, const Rule *rule)
{
    Category farthest;
    Bits bits = bits_for_others(rule, &farthest);
    escape(line, rule->subject, ESCAPE_DOT);
    buf_printf(line, "  %s  %s%s\\l", bits_text(bits).text, CATEGORY_NAMES[farthest],
               id_is_set(&rule->zone) ? ", one zone" : "");
}

static void add_arrow(Buf *out, const Names *names, const Rule *const *rules, size_t count)
{
    const Rule *first = rules[0];
    SCOPED(Buf) line = {0};
    add_node(out, names, &first->dec_id);
    add_node(out, names, &first->app);
    buf_printf(&line, "  \"%s\" -> \"%s\" [label=\"", id_text(&first->dec_id).text,
               id_text(&first->app).text);
    for (size_t i = 0; i < SMALLER(count, MAX_LABEL_LINES); i++)
        add_label_line(&line, rules[i]);
    if (count > MAX_LABEL_LINES)
        buf_printf(&line, "and %zu more\\l", count - MAX_LABEL_LINES);
    buf_printf(&line,
               first->state == STATE_ACTIVE
                   ? "\"];"
                   : "(%s)\\l\", style=dashed, color=gray, fontcolor=gray40];",
               STATE_NAMES[first->state]);
    line_add(out, &line);
}

/* A group rule that gives other apps nothing gets no arrow. */
static bool is_drawn(const Rule *rule)
{
    Category farthest;
    return rule->kind == KIND_SPECIFIED || bits_for_others(rule, &farthest);
}

Status rules_to_dot(Buf *out, const Names *names, const RuleRefs *rules)
{
    SCOPED(Arena) arena = {0};
    RuleRefs drawn = {0};
    VEC_EACH (rule, rules)
        if (is_drawn(*rule))
            TRY(VEC_PUSH(&arena, &drawn, *rule));
    VEC_SORT(&drawn, compare_refs);

    line_printf(out, "digraph decapp {");
    line_printf(
        out,
        "  rankdir=LR; node [shape=box, fontname=sans]; edge [fontname=monospace, fontsize=10];");
    for (size_t first = 0, past = 0; first < drawn.count; first = past) {
        while (past < drawn.count && !compare_arrows(drawn.items[first], drawn.items[past]))
            past++;
        add_arrow(out, names, drawn.items + first, past - first);
    }
    line_printf(out, "}");
    return buf_status(out);
}
