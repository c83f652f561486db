/* bench_decide ROOT APP QUESTIONS allows|scan CPU...: prints nanoseconds for each decision.
 * QUESTIONS has a line "PATH CALLER" for each rule. They are asked evenly, so none stays in a cache
 * by being popular. */
#include <decapp.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { QUESTIONS = 1 << 16, MAX_RULES = 100000, MAX_THREADS = 8 };

typedef struct {
    char path[31];
    unsigned char size;
    decapp_id caller;
} Line;

static decapp_snapshot *snapshot;
static decapp_id app;
static Line rules[MAX_RULES], asked[QUESTIONS];
static size_t rule_count;
static bool scans;

/* As CYFS decides: the first rule of a list that matches. */
static bool scan(const Line *question)
{
    for (const Line *rule = rules; rule < rules + rule_count; rule++)
        if (rule->size <= question->size && !memcmp(question->path, rule->path, rule->size) &&
            !memcmp(&rule->caller, &question->caller, sizeof(decapp_id)))
            return true;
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
    decapp_question q = {
        .size = sizeof q, .app = app, .access = DECAPP_READ, .from_category = DECAPP_CURRENT_ZONE};
    sched_setaffinity(0, sizeof asker->processor, &asker->processor);
    size_t done = 0;
    double start = now();
    for (; done % 1024 || now() - start < 4e8; done++) {
        const Line *line = &asked[done % QUESTIONS];
        q.path = line->path;
        q.from_app = line->caller;
        if (!(scans ? scan(line) : decapp_allows(snapshot, &q, NULL, NULL)))
            abort();
    }
    asker->rate = (double)done / (now() - start);
    return NULL;
}

static bool read_questions(const char *path)
{
    FILE *file = fopen(path, "r");
    if (!file)
        return false;
    char caller[64];
    for (Line *rule = rules;
         rule_count < MAX_RULES && fscanf(file, "%26s %63s", rule->path, caller) == 2 &&
         decapp_id_parse(&rule->caller, caller, NULL) == DECAPP_OK;
         rule = &rules[++rule_count])
        rule->size = (unsigned char)strlen(rule->path);
    uint64_t state = 1;
    for (Line *line = asked; rule_count && line < asked + QUESTIONS; line++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        *line = rules[(state >> 33) % rule_count];
        memcpy(line->path + line->size, "file", sizeof "file");
    }
    return fclose(file) == 0 && rule_count;
}

int main(int count, char **arguments)
{
    decapp_root *root;
    if (count < 6 || decapp_root_open(&root, arguments[1], NULL, NULL) != DECAPP_OK ||
        decapp_id_parse(&app, arguments[2], NULL) != DECAPP_OK || !read_questions(arguments[3]) ||
        decapp_snapshot_load(&snapshot, root, NULL) != DECAPP_OK)
        return 2;
    scans = !strcmp(arguments[4], "scan");
    Asker askers[MAX_THREADS] = {0};
    int thread_count = count - 5 < MAX_THREADS ? count - 5 : MAX_THREADS;
    for (int i = 0; i < thread_count; i++) {
        CPU_SET(strtoul(arguments[5 + i], NULL, 10), &askers[i].processor);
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
