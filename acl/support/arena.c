#include "acl/support/arena.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { BLOCK_SIZE = 32 * 1024, LARGE_SIZE = 4 * 1024, ALIGNMENT = 8 };

struct ArenaBlock {
    ArenaBlock *next;
    alignas(max_align_t) char bytes[];
};

static void free_blocks(ArenaBlock *block)
{
    while (block) {
        ArenaBlock *next = block->next;
        free(block);
        block = next;
    }
}

void arena_release(Arena *arena)
{
    free_blocks(arena->shared);
    free_blocks(arena->large);
    *arena = (Arena){0};
}

static void *add_block(ArenaBlock **list, ArenaBlock *block)
{
    if (!block)
        return NULL;
    block->next = *list;
    *list = block;
    return block->bytes;
}

void *arena_alloc(Arena *arena, size_t count, size_t size)
{
    if (size && count > SIZE_MAX / 4 / size)
        return NULL;
    size_t bytes = (count * size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (bytes >= LARGE_SIZE)
        return add_block(&arena->large, calloc(1, sizeof(ArenaBlock) + bytes));
    if (!arena->shared || arena->used + bytes > BLOCK_SIZE) {
        if (!add_block(&arena->shared, malloc(sizeof(ArenaBlock) + BLOCK_SIZE)))
            return NULL;
        arena->used = 0;
    }
    char *room = arena->shared->bytes + arena->used;
    arena->used += bytes;
    return memset(room, 0, bytes);
}

char *arena_copy(Arena *arena, Str text)
{
    char *copy = arena_alloc(arena, text.size + 1, 1);
    return copy && text.size ? memcpy(copy, text.data, text.size) : copy;
}

Status arena_keep(Arena *arena, Str *text)
{
    const char *copy = arena_copy(arena, *text);
    NEED(copy);
    text->data = copy;
    return STATUS_OK;
}

char *arena_printf(Arena *arena, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    int size = vsnprintf(NULL, 0, format, args);
    va_end(args);
    char *text = size < 0 ? NULL : arena_alloc(arena, (size_t)size + 1, 1);
    if (text) {
        va_start(args, format);
        vsnprintf(text, (size_t)size + 1, format, args);
        va_end(args);
    }
    return text;
}

static void *resize(Arena *arena, void *items, size_t old_size, size_t new_size)
{
    for (ArenaBlock **link = &arena->large; old_size >= LARGE_SIZE && *link;
         link = &(*link)->next) {
        if ((*link)->bytes != items)
            continue;
        ArenaBlock *moved = realloc(*link, sizeof(ArenaBlock) + new_size);
        if (moved)
            *link = moved;
        return moved ? moved->bytes : NULL;
    }
    void *copy = arena_alloc(arena, new_size, 1);
    return copy && old_size ? memcpy(copy, items, old_size) : copy;
}

bool arena_grow(Arena *arena, void *items_field, size_t *capacity, size_t size)
{
    if (*capacity > SIZE_MAX / 8 / size)
        return false;
    void *items;
    memcpy(&items, items_field, sizeof items);
    size_t wanted = *capacity ? *capacity * 2 : 4;
    items = resize(arena, items, *capacity * size, wanted * size);
    if (!items)
        return false;
    memcpy(items_field, &items, sizeof items);
    *capacity = wanted;
    return true;
}

void array_sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *))
{
    /* Most lists arrive in order, and qsort may not be given an empty one's NULL. */
    const char *bytes = items;
    for (size_t i = 1; i < count; i++) {
        if (compare(bytes + (i - 1) * size, bytes + i * size) > 0) {
            qsort(items, count, size, compare);
            return;
        }
    }
}

size_t array_lower_bound(const void *key, const void *items, size_t count, size_t size,
                         int (*compare)(const void *, const void *))
{
    size_t first = 0;
    for (size_t past = count; first < past;) {
        size_t middle = first + (past - first) / 2;
        if (compare((const char *)items + middle * size, key) < 0)
            first = middle + 1;
        else
            past = middle;
    }
    return first;
}

int strings_compare_items(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}
