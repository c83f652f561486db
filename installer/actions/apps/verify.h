/* Checks that a root is as its registry says. */
#pragma once

#include "installer/host/host.h"

typedef struct {
    size_t apps;                /* that were checked */
    size_t waiting_revocations; /* that the stack does not have yet */
} VerifyResult;

/* Recovers, then checks the registry, and the links and files of `app`, or of all if it is NULL. */
Status verify(Host *host, const Id *app, VerifyResult *verified, Diagnostics *diags);
