/* The section of the report that shows which app can reach whose data. */
#include "installer/render/report/report.h"

#include "acl/support/utf8.h"
#include "installer/render/lines.h"

enum { MAX_DRAWN = 12, ROW = 34, TOP = 44, LABEL_COLUMNS = 15 };

/* One end of an arrow: an app, or, if `app` is unset, every caller in a category. */
typedef struct {
    Id app;
    Category category;
} Party;

typedef struct {
    Party ends[2]; /* the caller, and the owner */
    bool pending;
    Bits bits;
    size_t rules;
} Arrow;

typedef VEC(Arrow) Arrows;

typedef struct {
    Party party;
    size_t arrows;
} Box;

typedef VEC(Box) Column;

static int compare_parties(const Party *a, const Party *b)
{
    return a->category != b->category ? COMPARE(b->category, a->category)
                                      : id_compare(&a->app, &b->app);
}

static int compare_arrows(const void *left, const void *right)
{
    const Arrow *a = left, *b = right;
    int order = compare_parties(&a->ends[0], &b->ends[0]);
    order = order ? order : compare_parties(&a->ends[1], &b->ends[1]);
    return order ? order : COMPARE(a->pending, b->pending);
}

/* A caller outside the zone is drawn as "Friends" or "Strangers" even if the rule names an app,
 * because such a caller can claim any app's id. */
static Status add_arrows(Arena *arena, const RuleEffect *effect, Arrows *arrows)
{
    const Rule *rule = effect->rule;
    for (Category category = CATEGORY_CURRENT_ZONE; category < CATEGORY_COUNT; category++) {
        Arrow arrow = {.ends = {{.category = category}, {.app = rule->app}},
                       .pending = rule->state == STATE_PENDING,
                       .bits = effect_gives(effect, category),
                       .rules = 1};
        if (category == CATEGORY_CURRENT_ZONE)
            arrow.bits |= effect_gives(effect, CATEGORY_CURRENT_DEVICE);
        if (category == CATEGORY_CURRENT_ZONE && id_is_set(&rule->dec_id))
            arrow.ends[0] = (Party){.app = rule->dec_id};
        if (arrow.bits)
            TRY(VEC_PUSH(arena, arrows, arrow));
    }
    return STATUS_OK;
}

static Status find_arrows(Arena *arena, const Overview *overview, Arrows *arrows)
{
    VEC_EACH (effect, &overview->rules)
        TRY(add_arrows(arena, effect, arrows));
    VEC_SORT(arrows, compare_arrows);
    size_t kept = 0;
    VEC_EACH (arrow, arrows) {
        if (!kept || compare_arrows(&arrows->items[kept - 1], arrow)) {
            arrows->items[kept++] = *arrow;
            continue;
        }
        arrows->items[kept - 1].bits |= arrow->bits;
        arrows->items[kept - 1].rules++;
    }
    arrows->count = kept;
    return STATUS_OK;
}

static int compare_boxes(const void *left, const void *right)
{
    return compare_parties(&((const Box *)left)->party, &((const Box *)right)->party);
}

static int compare_weights(const void *left, const void *right)
{
    const Box *a = left, *b = right;
    return a->party.category != b->party.category || a->arrows == b->arrows
               ? compare_boxes(a, b)
               : COMPARE(b->arrows, a->arrows);
}

/* The y coordinate of the middle of the party's box, or 0 if it has none. The shorter column is
 * centred. */
static size_t height_of(const Column *column, size_t rows, const Party *party)
{
    for (size_t i = 0; i < column->count; i++)
        if (!compare_parties(&column->items[i].party, party))
            return TOP + i * ROW + (rows - column->count) * ROW / 2;
    return 0;
}

/* Chooses the boxes of one column: 0 for callers, and 1 for owners. Fill the owners first, because
 * only callers that reach a drawn owner are chosen. Sets `*is_cut` if some had to be left out. */
static Status fill_column(Arena *arena, const Arrows *arrows, int end, Column columns[2],
                          bool *is_cut)
{
    Column all = {0}, *column = &columns[end];
    VEC_EACH (arrow, arrows)
        if (end || height_of(&columns[1], MAX_DRAWN, &arrow->ends[1]))
            TRY(VEC_PUSH(arena, &all, (Box){arrow->ends[end], 0}));
    VEC_SORT(&all, compare_boxes);
    VEC_EACH (box, &all) {
        if (box == all.items || compare_boxes(box - 1, box))
            TRY(VEC_PUSH(arena, column, *box));
        column->items[column->count - 1].arrows++;
    }
    VEC_SORT(column, compare_weights);
    *is_cut |= column->count > MAX_DRAWN;
    column->count = SMALLER(column->count, (size_t)MAX_DRAWN);
    return STATUS_OK;
}

static FixedText party_label(const Names *names, const Party *party)
{
    static const char *const GROUP_LABELS[CATEGORY_COUNT] = {[CATEGORY_CURRENT_ZONE] =
                                                                 "Any app here",
                                                             [CATEGORY_FRIEND_ZONE] = "Friends",
                                                             [CATEGORY_OTHER_ZONE] = "Strangers"};
    return party->category ? fixed_text("%s", GROUP_LABELS[party->category])
                           : app_label(names, &party->app);
}

/* Cuts out the middle of a long label, because similar names usually differ at one end. */
static FixedText shortened(const char *label)
{
    Str whole = str_of(label), start = {label, 0}, end = whole;
    if (text_width(whole) <= LABEL_COLUMNS)
        return fixed_text("%s", label);
    uint32_t code;
    for (size_t size = 1; size && text_width(start) < LABEL_COLUMNS / 2; start.size += size)
        size = utf8_read(str_from(whole, start.size), &code);
    for (size_t size = 1; size && text_width(end) >= LABEL_COLUMNS / 2; end = str_from(end, size))
        size = utf8_read(end, &code);
    return fixed_text("%.*s\u2026%s", STR_ARG(start), end.data);
}

static const char *kind_of(const Arrow *arrow)
{
    return arrow->pending ? "pending" : arrow->bits & BIT_WRITE ? "writes" : "reads";
}

static void put_drawing(Page *page, const Arrows *arrows, const Column columns[2])
{
    size_t rows = LARGER(columns[0].count, columns[1].count);
    PUT(page, "drawing", number_text(TOP + rows * ROW - ROW / 3).text);
    VEC_EACH (arrow, arrows) {
        size_t from = height_of(&columns[0], rows, &arrow->ends[0]);
        size_t to = height_of(&columns[1], rows, &arrow->ends[1]);
        if (from && to)
            PUT(page, "arrow", kind_of(arrow), number_text(from).text, number_text(to).text,
                party_label(page->names, &arrow->ends[0]).text, bits_in_words(arrow->bits),
                party_label(page->names, &arrow->ends[1]).text);
    }
    for (int end = 0; end < 2; end++) {
        VEC_EACH (box, &columns[end]) {
            FixedText label = party_label(page->names, &box->party);
            PUT(page, end ? "owner" : "caller", box->party.category ? "group" : "one",
                number_text(height_of(&columns[end], rows, &box->party)).text,
                shortened(label.text).text, label.text);
        }
    }
    page_put_fixed(page, "/drawing");
}

Status picture_put(Page *page, const Overview *overview)
{
    SCOPED(Arena) arena = {0};
    Arrows arrows = {0};
    Column columns[2] = {0};
    bool is_cut = false;
    TRY(find_arrows(&arena, overview, &arrows));
    for (int end = 1; end >= 0; end--)
        TRY(fill_column(&arena, &arrows, end, columns, &is_cut));
    if (!arrows.count) {
        PUT(page, "all-clear", "Each app's data is its own.");
        return STATUS_OK;
    }
    put_drawing(page, &arrows, columns);
    if (is_cut)
        PUT(page, "note", "Only the busiest are drawn. The table has them all.");
    PUT(page, "arrows", number_text(arrows.count).text);
    VEC_EACH (arrow, &arrows)
        PUT(page, "arrow-row", party_label(page->names, &arrow->ends[0]).text,
            arrow->pending ? "asks to " : "", bits_in_words(arrow->bits),
            party_label(page->names, &arrow->ends[1]).text, number_text(arrow->rules).text);
    page_put_fixed(page, "/table");
    return STATUS_OK;
}
