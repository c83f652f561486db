/* Linked in with --wrap: fails the allocation whose number is $FAIL_ALLOCATION, be it from the
 * heap or from an arena. Without that variable it lists each allocation, with a hash of its chain
 * of callers. At exit it says how many blocks leaked. */
#include <execinfo.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "acl/support/arena.h"

static long made, fails_at, live;
static bool lists;

/* A coverage build allocates before exec and at exit, and cannot bear a failure. */
static void disarm(void)
{
    fails_at = 0;
    lists = false;
}

__attribute__((constructor)) static void read_choice(void)
{
    const char *number = getenv("FAIL_ALLOCATION");
    fails_at = number ? strtol(number, NULL, 10) : 0;
    lists = !number;
    pthread_atfork(NULL, NULL, disarm);
}

__attribute__((destructor)) static void report(void)
{
    disarm();
    fprintf(stderr, "leaked=%ld\n", live);
}

/* Only the innermost of the program's own frames count, by their offsets, so that it is the same in
 * each run. */
static size_t hash_callers(void)
{
    // NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
    extern char __executable_start, etext;
    void *frames[8];
    size_t hash = 0;
    for (int i = backtrace(frames, COUNT_OF(frames)); i--;)
        if ((char *)frames[i] >= &__executable_start && (char *)frames[i] < &etext)
            hash = hash * 1000003 + (size_t)((char *)frames[i] - &__executable_start);
    return hash;
}

static bool fails(void)
{
    made++;
    if (lists)
        fprintf(stderr, "allocation %ld by %zx\n", made, hash_callers());
    return made == fails_at;
}

static void *counted(void *block)
{
    live += block != NULL;
    return block;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
__typeof__(malloc) __real_malloc;
__typeof__(calloc) __real_calloc;
__typeof__(aligned_alloc) __real_aligned_alloc;
__typeof__(realloc) __real_realloc;
__typeof__(free) __real_free;
__typeof__(arena_alloc) __real_arena_alloc;
__typeof__(arena_copy) __real_arena_copy;
__typeof__(arena_grow) __real_arena_grow;
__typeof__(arena_keep) __real_arena_keep;

void *__wrap_malloc(size_t size)
{
    return fails() ? NULL : counted(__real_malloc(size));
}

void *__wrap_calloc(size_t count, size_t size)
{
    return fails() ? NULL : counted(__real_calloc(count, size));
}

void *__wrap_aligned_alloc(size_t alignment, size_t size)
{
    return fails() ? NULL : counted(__real_aligned_alloc(alignment, size));
}

void *__wrap_realloc(void *block, size_t size)
{
    if (!block)
        return __wrap_malloc(size);
    return fails() ? NULL : __real_realloc(block, size);
}

void __wrap_free(void *block)
{
    live -= block != NULL;
    __real_free(block);
}

void *__wrap_arena_alloc(Arena *arena, size_t count, size_t size)
{
    return fails() ? NULL : __real_arena_alloc(arena, count, size);
}

char *__wrap_arena_copy(Arena *arena, Str text)
{
    return fails() ? NULL : __real_arena_copy(arena, text);
}

char *__wrap_arena_printf(Arena *arena, const char *format, ...)
{
    char text[8192];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    return __wrap_arena_copy(arena, str_of(text));
}

bool __wrap_arena_grow(Arena *arena, void *items_field, size_t *capacity, size_t size)
{
    return !fails() && __real_arena_grow(arena, items_field, capacity, size);
}

Status __wrap_arena_keep(Arena *arena, Str *text)
{
    return fails() ? STATUS_NO_MEMORY : __real_arena_keep(arena, text);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
