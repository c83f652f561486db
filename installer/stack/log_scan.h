/* Finds the denials in a log of any size, in constant memory. */
#pragma once

#include "acl/model/question.h"
#include "installer/system/wait.h"

typedef struct {
    Status (*found)(void *context, const Question *question); /* the question is borrowed */
    void *context;
    const char *encoding; /* of paths that are not UTF-8; or NULL */
    const Observer *observer;
    uint64_t *unread; /* counts denials that are cut short or have an unknown form */
} LogScan;

/* Calls `found` for each denial, and skips all other lines. */
Status log_scan(const LogScan *scan, Fd fd, const char *path, Diagnostics *diags);
