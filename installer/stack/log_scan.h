/* Finds the denials in a log of any size, in constant memory. */
#pragma once

#include "acl/model/question.h"
#include "installer/system/wait.h"

typedef struct {
    Status (*found)(void *context, const Question *question); /* which it only borrows */
    void *context;
    const char *encoding; /* of paths that are not UTF-8; or NULL */
    const Observer *observer;
    uint64_t
        *unread; /* counts the lines that speak of a denial, but are cut or have another form */
} LogScan;

/* Whatever is no denial is passed over. */
Status log_scan(const LogScan *scan, Fd fd, const char *path, Diagnostics *diags);
