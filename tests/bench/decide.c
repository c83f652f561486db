/* bench_decide RULES spread|one-path index|scan CPU...: prints nanoseconds for each decision.
 * Questions are drawn evenly from all the rules, so none stays in a cache by being popular. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "acl/decide/decide.h"

enum { QUESTIONS = 1 << 16, MOST_THREADS = 8 };

typedef struct {
    char text[40];
    uint32_t size;
} Asked;

/* What a scan reads of a rule, packed tightly. */
typedef struct {
    Str path;
    Id dec_id;
    Bits access;
} Scanned;

static const Decider *decider;
static VEC(Scanned) list;
static Asked asked[QUESTIONS];
static Id callers[QUESTIONS];
static bool scans;

static bool scan(const Question *q)
{
    VEC_EACH (rule, &list)
        if (str_starts(q->path, rule->path) && id_equal(&rule->dec_id, &q->from.app))
            return (rule->access & q->wanted) == q->wanted;
    return false;
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

typedef struct {
    pthread_t thread;
    cpu_set_t processor; /* a run is too short to wait for the scheduler */
    double rate;
} Asker;

static void *ask(void *context)
{
    Asker *asker = context;
    Question q = {
        .app = id_stand_in(0), .wanted = BIT_READ, .from.category = CATEGORY_CURRENT_ZONE};
    sched_setaffinity(0, sizeof asker->processor, &asker->processor);
    size_t done = 0;
    double start = now();
    for (; done % 1024 || now() - start < 4e8; done++) {
        q.path = (Str){asked[done % QUESTIONS].text, asked[done % QUESTIONS].size};
        q.from.app = callers[done % QUESTIONS];
        if (!(scans ? scan(&q) : decide(decider, &q).allow))
            abort();
    }
    asker->rate = (double)done / (now() - start);
    return NULL;
}

static Status prepare(Arena *arena, uint32_t count, bool one_path, Diagnostics *diags)
{
    Rules rules = {0};
    RuleRefs refs = {0};
    for (uint32_t i = 0; i < count; i++) {
        const char *path = one_path ? "/data/shared/items/"
                                    : arena_printf(arena, "/data/d%03u/item%06u/", i % 100, i);
        TRY(VEC_PUSH(arena, &rules,
                     (Rule){.app = id_stand_in(0),
                            .subject = str_of(path),
                            .dec_id = id_stand_in(1 + (one_path ? i : i % 10)),
                            .access = BIT_READ}));
    }
    uint64_t state = 1;
    for (size_t i = 0; rules.count && i < QUESTIONS; i++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        const Rule *rule = &rules.items[(state >> 33) % rules.count];
        asked[i].size =
            (uint32_t)snprintf(asked[i].text, sizeof asked[i].text, "%sfile", rule->subject.data);
        callers[i] = rule->dec_id;
    }
    TRY(rules_refer(arena, &rules, &refs));
    rules_keep_in_force(&refs);
    VEC_EACH (ref, &refs)
        TRY(VEC_PUSH(arena, &list, (Scanned){(*ref)->subject, (*ref)->dec_id, (*ref)->access}));
    return decider_build(arena, &refs, (Surroundings){0}, &decider, diags);
}

int main(int count, char **arguments)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Diagnostics) diags = {0};
    if (count < 5 || prepare(&arena, (uint32_t)strtoul(arguments[1], NULL, 10),
                             !strcmp(arguments[2], "one-path"), &diags))
        return 2;
    scans = !strcmp(arguments[3], "scan");
    Asker askers[MOST_THREADS] = {0};
    int thread_count = SMALLER(count - 4, MOST_THREADS);
    for (int i = 0; i < thread_count; i++) {
        CPU_SET(strtoul(arguments[4 + i], NULL, 10), &askers[i].processor);
        if (pthread_create(&askers[i].thread, NULL, ask, &askers[i]))
            return 4;
    }
    double rate = 0;
    for (int i = 0; i < thread_count; i++) {
        pthread_join(askers[i].thread, NULL);
        rate += askers[i].rate;
    }
    printf("%.1f\n", 1 / rate);
    return 0;
}
