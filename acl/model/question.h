/* What a decision is asked about. */
#pragma once

#include "acl/model/access.h"
#include "acl/model/id.h"

typedef struct {
    Id app;
    Category category; /* never CATEGORY_NONE */
    Id zone, device;   /* either may be unset */
} Caller;

/* The caller where nobody says more. */
#define ANY_LOCAL_CALLER ((Caller){.app = ID_ANONYMOUS, .category = CATEGORY_CURRENT_DEVICE})

typedef struct {
    Id app;
    Str path;  /* as the caller gave it; NULL data if there is none */
    Id object; /* may be unset */
    Bits wanted;
    Caller from;
} Question;
