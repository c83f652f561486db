/* The section of the report that shows who can reach whose data: a table with a row for each
 * caller and a column for each owner. A cell shows the access, and opens to list the rules. */
#include "installer/render/report/report.h"

enum {
    MAX_PHONE_COLUMNS = 8, /* with more, a narrow screen shows each row's cells as a list */
    MAX_CELLS = 40000,     /* with more, the apps that are not installed share a row and a column */
};

/* What a row or a column stands for, in the order in which they are shown. */
typedef enum { PARTY_STRANGERS, PARTY_FRIENDS, PARTY_ANY_APP, PARTY_APP, PARTY_ABSENT } PartyKind;

typedef struct {
    PartyKind kind;
    Id app;            /* only for PARTY_APP */
    const char *label; /* different for each app */
} Party;

typedef VEC(Party) Parties;

/* What one rule gives to one caller. */
typedef struct {
    Party caller, owner;
    const Rule *rule;
    Bits bits;
} Opening;

typedef struct {
    Arena arena;
    const Names *names;
    const Overview *overview;
    bool merges_absent;
    VEC(Opening) openings; /* by caller, then owner, then the order in which the rules decide */
    Parties callers, owners;
} Matrix;

static void matrix_release(Matrix *matrix)
{
    arena_release(&matrix->arena);
}
DEFINE_SCOPED(Matrix, matrix_release)

static int compare_parties(const void *left, const void *right)
{
    const Party *a = left, *b = right;
    int order = a->kind != b->kind ? COMPARE(a->kind, b->kind) : strcmp(a->label, b->label);
    return order ? order : id_compare(&a->app, &b->app);
}

static int compare_openings(const void *left, const void *right)
{
    const Opening *a = left, *b = right;
    int order = compare_parties(&a->caller, &b->caller);
    order = order ? order : compare_parties(&a->owner, &b->owner);
    return order ? order : COMPARE(a->rule, b->rule);
}

static Status party_of_app(Matrix *matrix, const Id *app, Party *party)
{
    if (matrix->merges_absent && !id_equal(app, &ID_SYSTEM) &&
        !overview_has_app(matrix->overview, app)) {
        *party = (Party){.kind = PARTY_ABSENT, .label = "Not installed"};
        return STATUS_OK;
    }
    *party = (Party){PARTY_APP, *app,
                     arena_copy(&matrix->arena, str_of(app_label(matrix->names, app).text))};
    NEED(party->label);
    return STATUS_OK;
}

/* A caller outside the zone counts as "Friends" or "Strangers" even if the rule names an app,
 * because such a caller can claim any app's id. */
static Status add_openings(Matrix *matrix, const RuleEffect *effect)
{
    static const Party GROUPS[CATEGORY_COUNT] = {
        [CATEGORY_CURRENT_ZONE] = {.kind = PARTY_ANY_APP, .label = "Any app"},
        [CATEGORY_FRIEND_ZONE] = {.kind = PARTY_FRIENDS, .label = "Friends"},
        [CATEGORY_OTHER_ZONE] = {.kind = PARTY_STRANGERS, .label = "Strangers"}};
    const Rule *rule = effect->rule;
    for (Category category = CATEGORY_CURRENT_ZONE; category < CATEGORY_COUNT; category++) {
        bool is_here = category == CATEGORY_CURRENT_ZONE;
        Opening opening = {.caller = GROUPS[category],
                           .rule = rule,
                           .bits = effect_gives(effect, category) |
                                   (is_here ? effect_gives(effect, CATEGORY_CURRENT_DEVICE) : 0)};
        if (!opening.bits)
            continue;
        if (is_here && id_is_set(&rule->dec_id))
            TRY(party_of_app(matrix, &rule->dec_id, &opening.caller));
        TRY(party_of_app(matrix, &rule->app, &opening.owner));
        TRY(VEC_PUSH(&matrix->arena, &matrix->openings, opening));
        TRY(VEC_PUSH(&matrix->arena, &matrix->callers, opening.caller));
        TRY(VEC_PUSH(&matrix->arena, &matrix->owners, opening.owner));
    }
    return STATUS_OK;
}

static void sort_and_drop_repeats(Parties *parties)
{
    VEC_SORT(parties, compare_parties);
    size_t kept = 0;
    VEC_EACH (party, parties)
        if (!kept || compare_parties(&parties->items[kept - 1], party))
            parties->items[kept++] = *party;
    parties->count = kept;
}

static Status matrix_fill(Matrix *matrix)
{
    matrix->openings.count = matrix->callers.count = matrix->owners.count = 0;
    VEC_EACH (effect, &matrix->overview->rules)
        TRY(add_openings(matrix, effect));
    VEC_SORT(&matrix->openings, compare_openings);
    sort_and_drop_repeats(&matrix->callers);
    sort_and_drop_repeats(&matrix->owners);
    return STATUS_OK;
}

/* The cell of the openings from `first` up to `past`. What is only asked for is shown apart from
 * what is allowed. */
static void put_cell(Page *page, const Opening *first, const Opening *past)
{
    Bits allowed = 0, asked = 0;
    for (const Opening *opening = first; opening < past; opening++)
        *(opening->rule->state == STATE_ACTIVE ? &allowed : &asked) |= opening->bits;
    PUT(page, "cell", first->owner.label);
    if (allowed)
        PUT(page, "bits", allowed & BIT_WRITE ? "writes" : "reads", bits_text(allowed).text,
            bits_in_words(allowed));
    if (asked)
        PUT(page, "asked-bits", bits_text(asked).text, bits_in_words(asked));
    PUT(page, "paths", first->caller.label, first->owner.label);
    for (const Opening *opening = first; opening < past; opening++)
        page_put_rule(page, opening->rule);
    page_put_fixed(page, "/cell");
}

static void put_rows(Page *page, const Matrix *matrix)
{
    const Opening *next = matrix->openings.items, *end = next + matrix->openings.count;
    VEC_EACH (caller, &matrix->callers) {
        PUT(page, "row", caller->kind == PARTY_APP ? "app" : "group", caller->label);
        VEC_EACH (owner, &matrix->owners) {
            const Opening *first = next;
            while (next < end && !compare_parties(&next->caller, caller) &&
                   !compare_parties(&next->owner, owner))
                next++;
            if (next > first)
                put_cell(page, first, next);
            else
                page_put_fixed(page, caller->kind == PARTY_APP && !compare_parties(caller, owner)
                                         ? "own-cell"
                                         : "empty-cell");
        }
        page_put_fixed(page, "/row");
    }
}

Status put_matrix(Page *page, const Overview *overview)
{
    SCOPED(Matrix) matrix = {.names = page->names, .overview = overview};
    TRY(matrix_fill(&matrix));
    if (!matrix.openings.count) {
        PUT(page, "all-clear", "No app can reach another's data.");
        return STATUS_OK;
    }
    /* A package can name any number of ids, and the table grows with their square. */
    matrix.merges_absent = (uint64_t)matrix.callers.count * matrix.owners.count > MAX_CELLS;
    if (matrix.merges_absent)
        TRY(matrix_fill(&matrix));
    bool is_wide = matrix.owners.count > MAX_PHONE_COLUMNS;
    page_put_fixed(page, "matrix");
    if (is_wide)
        PUT(page, "scrolls", number_text(matrix.callers.count).text,
            number_text(matrix.owners.count).text);
    PUT(page, "columns", is_wide ? "wide" : "narrow");
    VEC_EACH (owner, &matrix.owners)
        PUT(page, "column", owner->label);
    page_put_fixed(page, "rows");
    put_rows(page, &matrix);
    page_put_fixed(page, "/matrix");
    return STATUS_OK;
}
