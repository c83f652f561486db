/* Reads a caller's decapp_options. */
#pragma once

#include "installer/change/request.h"
#include "installer/library/bridge.h"

typedef struct {
    decapp_options given; /* at this release's size */
    PackageOptions package;
    RequestOptions request;
} Options;

/* `given` may be NULL, for the defaults. The result lives in `arena`, and borrows from the host and
 * from `given`. It also silences in `diags` the warnings that the caller allows. */
Status options_read(Options *options, Arena *arena, const Host *host, const decapp_options *given,
                    Diagnostics *diags);

/* Copies all that the options point to into `arena`, except the consent callback's context. */
Status options_keep(decapp_options *options, Arena *arena);
