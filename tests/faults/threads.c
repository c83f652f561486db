/* threads ROOT APP CALLER PATH: until its input ends, keeps several threads asking one snapshot,
 * loads another when that is stale, and prints each new answer. */
#include <decapp.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>

enum { THREADS = 3, QUESTIONS = 2000 };

static decapp_snapshot *snapshot;
static decapp_question question = {
    .size = sizeof question, .access = DECAPP_READ, .from_category = DECAPP_CURRENT_ZONE};

static void *ask(void *allowed)
{
    for (int i = 0; i < QUESTIONS; i++)
        *(int *)allowed += decapp_allows(snapshot, &question, NULL, NULL);
    return NULL;
}

/* 1 or 0 if all the threads got that answer every time; otherwise -1. */
static int ask_together(void)
{
    pthread_t threads[THREADS];
    int allowed[THREADS] = {0}, total = 0;
    for (int i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, ask, &allowed[i]))
            return -1;
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
        total += allowed[i];
    }
    return total % (THREADS * QUESTIONS) ? -1 : total > 0;
}

int main(int count, char **arguments)
{
    decapp_root *root;
    if (count != 5 || decapp_root_open(&root, arguments[1], NULL, NULL) ||
        decapp_id_parse(&question.app, arguments[2], NULL) ||
        decapp_id_parse(&question.from_app, arguments[3], NULL))
        return 2;
    question.path = arguments[4];
    for (int last = -2; poll(&(struct pollfd){.events = POLLIN}, 1, 1) == 0;) {
        if (decapp_snapshot_is_stale(snapshot, root)) {
            decapp_snapshot_free(snapshot);
            if (decapp_snapshot_load(&snapshot, root, NULL))
                return 1;
        }
        int answer = ask_together();
        if (answer != last)
            printf("%d\n", last = answer);
        fflush(stdout);
    }
    decapp_snapshot_free(snapshot);
    decapp_root_free(root);
    return 0;
}
