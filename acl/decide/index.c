/* The index is a trie. The way to a rule leads through its app, each segment of its path, and then
 * its zone and its dec_id if it has them. A lookup walks down the caller's path, and at each node
 * tries the few edges that name the caller.
 *
 * A node is called a cell. All edges are in one hash table. An edge's hash is made from its
 * parent's hash and its own label, so it can be computed before the parent has been read, and the
 * processor can fetch all levels at once. */
#include "acl/decide/index.h"

#include <sys/mman.h>

typedef enum { EDGE_APP = 1, EDGE_SEGMENT = 2, EDGE_ZONE = 4, EDGE_DEC = 8, EDGE_MASK = 15 } Edge;

enum {
    CELL_BITS = 26, /* of a slot hold a cell's number, and the rest hold a part of its hash */
    CELL_MASK = (1 << CELL_BITS) - 1,
    BORROWED = 255,
    CACHE_LINE = 64,
    HUGE_PAGE = 2 << 20,
};

/* One cache line. Cell 0 is the root, so 0 also means "none". */
typedef struct {
    union {
        char bytes[ID_SIZE];
        Str borrowed;
    } label;
    const Rule *rule; /* the first with this path, zone and dec_id */
    int64_t id;
    uint32_t access;
    uint32_t parent;
    uint32_t next;      /* the cell of the next such rule, of seven at most */
    uint8_t label_size; /* or BORROWED */
    uint8_t edges;      /* low half: the Edge that leads here; high half: those that lead on */
    uint8_t kind, category;
} Cell;

struct Index {
    Cell *cells;
    uint32_t *slots;
    size_t mask;
};

typedef struct {
    uint32_t cell;
    uint64_t hash;
} Position;

typedef struct {
    Arena *scratch;
    Index *index;
    VEC(Cell) cells;
    VEC(uint64_t) hashes;
} Builder;

static Str id_label(const Id *id)
{
    return (Str){(const char *)id->bytes, ID_SIZE};
}

static uint32_t tag_of(uint64_t hash)
{
    return (uint32_t)(hash >> 32) & ~(uint32_t)CELL_MASK;
}

static Position root_of(const Index *index)
{
    return (Position){0, (uintptr_t)index};
}

/* The position at the other end of an edge; its cell is 0 if there is no such edge. */
static inline Position follow(const Index *index, Position from, Edge edge, Str label)
{
    Position to = {0, str_hash(label, from.hash + edge)};
    for (size_t at = (size_t)to.hash; index->slots[at & index->mask]; at++) {
        uint32_t number = index->slots[at & index->mask] ^ tag_of(to.hash);
        if (number > CELL_MASK)
            continue;
        const Cell *cell = &index->cells[number];
        __builtin_prefetch(cell + 1); /* its first child, if it has one */
        Str own = cell->label_size == BORROWED ? cell->label.borrowed
                                               : (Str){cell->label.bytes, cell->label_size};
        if (cell->parent == from.cell && (cell->edges & EDGE_MASK) == edge &&
            str_equal(own, label)) {
            to.cell = number;
            break;
        }
    }
    return to;
}

static void fill_slot(Index *index, uint32_t number, uint64_t hash)
{
    size_t at = (size_t)hash;
    while (index->slots[at & index->mask])
        at++;
    index->slots[at & index->mask] = number | tag_of(hash);
}

static Status make_slots(Builder *b, size_t count)
{
    NEED(b->index->slots = NEW_ARRAY(b->scratch, uint32_t, count));
    b->index->mask = count - 1;
    for (uint32_t number = 1; number < b->cells.count; number++)
        if (b->cells.items[number].edges & EDGE_MASK)
            fill_slot(b->index, number, b->hashes.items[number]);
    return STATUS_OK;
}

static Status add_cell(Builder *b, Cell cell, uint64_t hash, uint32_t *number)
{
    NEED(b->cells.count < CELL_MASK);
    if (b->cells.count * 2 > b->index->mask)
        TRY(make_slots(b, (b->index->mask + 1) * 2));
    *number = (uint32_t)b->cells.count;
    TRY(VEC_PUSH(b->scratch, &b->cells, cell));
    b->index->cells = b->cells.items;
    return VEC_PUSH(b->scratch, &b->hashes, hash);
}

static Status extend(Builder *b, Position *at, Edge edge, Str label)
{
    Position to = follow(b->index, *at, edge, label);
    if (!to.cell) {
        Cell cell = {.parent = at->cell,
                     .edges = (uint8_t)edge,
                     .label.borrowed = label,
                     .label_size = BORROWED};
        if (label.size <= sizeof cell.label.bytes) {
            memcpy(cell.label.bytes, label.data, label.size);
            cell.label_size = (uint8_t)label.size;
        }
        TRY(add_cell(b, cell, to.hash, &to.cell));
        fill_slot(b->index, to.cell, to.hash);
        b->cells.items[at->cell].edges |= (uint8_t)(edge << 4);
    }
    *at = to;
    return STATUS_OK;
}

static Status add_rule(Builder *b, const Rule *rule)
{
    Position at = root_of(b->index);
    TRY(extend(b, &at, EDGE_APP, id_label(&rule->app)));
    for (Str rest = rule->subject, segment; str_next(&rest, "/", &segment);)
        TRY(extend(b, &at, EDGE_SEGMENT, segment));
    if (id_is_set(&rule->zone))
        TRY(extend(b, &at, EDGE_ZONE, id_label(&rule->zone)));
    if (id_is_set(&rule->dec_id))
        TRY(extend(b, &at, EDGE_DEC, id_label(&rule->dec_id)));

    uint32_t last = at.cell;
    while (b->cells.items[last].next)
        last = b->cells.items[last].next;
    uint32_t number = last;
    if (b->cells.items[last].rule) {
        TRY(add_cell(b, (Cell){0}, 0, &number));
        b->cells.items[last].next = number;
    }
    Cell *cell = &b->cells.items[number];
    cell->rule = rule;
    cell->id = rule->id;
    cell->access = rule->access;
    cell->kind = (uint8_t)rule->kind;
    cell->category = (uint8_t)rule->category;
    return STATUS_OK;
}

/* In a large index most of a lookup's time would go to finding pages, so it asks for huge ones. */
static Status move_into(Arena *arena, const Builder *b)
{
    Index *index = b->index;
    size_t cells = b->cells.count * sizeof(Cell), slots = (index->mask + 1) * sizeof(uint32_t);
    size_t unit = cells < HUGE_PAGE ? CACHE_LINE : HUGE_PAGE,
           size = (cells + slots + unit - 1) / unit * unit;
    char *room = arena_alloc(arena, size + unit, 1);
    NEED(room);
    room += -(uintptr_t)room % unit;
    if (unit == HUGE_PAGE)
        madvise(room, size, MADV_HUGEPAGE);
    index->cells = memcpy(room, index->cells, cells);
    index->slots = memcpy(room + cells, index->slots, slots);
    return STATUS_OK;
}

Status index_build(Arena *arena, const RuleRefs *in_force, const Index **index)
{
    SCOPED(Arena) scratch = {0};
    Builder b = {.scratch = &scratch, .index = NEW(arena, Index)};
    NEED(b.index);
    uint32_t root;
    TRY(make_slots(&b, 16));
    TRY(add_cell(&b, (Cell){0}, 0, &root));
    VEC_EACH (rule, in_force)
        if (rule_guards_path(*rule))
            TRY(add_rule(&b, *rule));

    *index = b.index;
    return move_into(arena, &b);
}

void index_withdraw(const Index *index, const Rule *rule)
{
    Position at = follow(index, root_of(index), EDGE_APP, id_label(&rule->app));
    for (Str rest = rule->subject, segment; str_next(&rest, "/", &segment);)
        at = follow(index, at, EDGE_SEGMENT, segment);
    if (id_is_set(&rule->zone))
        at = follow(index, at, EDGE_ZONE, id_label(&rule->zone));
    if (id_is_set(&rule->dec_id))
        at = follow(index, at, EDGE_DEC, id_label(&rule->dec_id));
    for (uint32_t number = at.cell; number; number = index->cells[number].next)
        if (index->cells[number].rule == rule)
            index->cells[number].rule = NULL;
}

static bool leads_on(const Index *index, Position at, Edge edge)
{
    return (index->cells[at.cell].edges >> 4 & edge) != 0;
}

/* Finds the cell's first rule that covers `category`, and makes it `best` if it takes precedence.
 */
static void consider(const Index *index, uint32_t number, Category category, const Cell **best)
{
    for (; number; number = index->cells[number].next) {
        const Cell *cell = &index->cells[number];
        if (!cell->rule || (cell->category && cell->category < category))
            continue;
        /* This is the order of rule_compare. */
        if (!*best || cell->kind < (*best)->kind ||
            (cell->kind == (*best)->kind && cell->category < (*best)->category))
            *best = cell;
        return;
    }
}

static void consider_apps(const Index *index, Position at, const Caller *from, const Cell **best)
{
    if (leads_on(index, at, EDGE_DEC))
        consider(index, follow(index, at, EDGE_DEC, id_label(&from->app)).cell, from->category,
                 best);
    consider(index, at.cell, from->category, best);
}

/* Visits the conditions that the caller meets in the order that breaks ties between rules. */
static const Cell *best_on_path(const Index *index, Position at, const Caller *from)
{
    const Cell *best = NULL;
    if (leads_on(index, at, EDGE_ZONE)) {
        bool zone_first = id_compare(&from->zone, &from->device) < 0;
        const Id *zones[] = {zone_first ? &from->zone : &from->device,
                             zone_first ? &from->device : &from->zone};
        for (size_t i = 0; i < COUNT_OF(zones); i++) {
            Position zone = id_is_set(zones[i]) ? follow(index, at, EDGE_ZONE, id_label(zones[i]))
                                                : (Position){0};
            if (zone.cell)
                consider_apps(index, zone, from, &best);
        }
    }
    consider_apps(index, at, from, &best);
    return best;
}

Match index_find(const Index *index, const Id *app, Str path, const Caller *from)
{
    const Cell *deepest = NULL;
    Position at = follow(index, root_of(index), EDGE_APP, id_label(app));
    while (at.cell) {
        const Cell *best = best_on_path(index, at, from);
        deepest = best ? best : deepest;
        Str segment;
        if (!leads_on(index, at, EDGE_SEGMENT) || !str_next(&path, "/", &segment))
            break;
        at = follow(index, at, EDGE_SEGMENT, segment);
    }
    return deepest ? (Match){deepest->rule, deepest->id, deepest->kind, deepest->access}
                   : (Match){0};
}
