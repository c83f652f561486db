/* Loads a large library only when it is needed, so that other commands start sooner. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *name;
    void *pointer; /* to the function pointer that is to be set */
} LazyFunction;

/* Gives NULL, or what went wrong. The library is never unloaded: libcurl does not survive that. */
const char *lazy_library_load(const char *file, const LazyFunction *functions, size_t count);
