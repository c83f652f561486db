/* Linked into a program with --wrap=main, this runs it on a thread with as little stack as decapp.h
 * allows, less some for a caller's own use. */
#include <pthread.h>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__) || !defined(__OPTIMIZE__)
enum { STACK_SIZE = 1024 * 1024 }; /* such a build has much larger frames */
#else
enum { STACK_SIZE = (256 - 32) * 1024 };
#endif

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp): the linker's names */
int __real_main(int count, char **arguments);
int __wrap_main(int count, char **arguments);

typedef struct {
    int count;
    char **arguments;
    int status;
} Run;

static void *run_main(void *context)
{
    Run *run = context;
    run->status = __real_main(run->count, run->arguments);
    return NULL;
}

int __wrap_main(int count, char **arguments)
{
    Run run = {count, arguments, 125};
    pthread_attr_t small;
    pthread_t thread;
    if (!pthread_attr_init(&small) && !pthread_attr_setstacksize(&small, STACK_SIZE) &&
        !pthread_create(&thread, &small, run_main, &run))
        pthread_join(thread, NULL);
    return run.status;
}
/* NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */
