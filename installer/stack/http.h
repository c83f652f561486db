/* One HTTP connection, with a time limit, no redirect and no proxy. libcurl is loaded here and
 * not linked, because loading it takes longer than most commands do. */
#pragma once

#include "installer/system/wait.h"

typedef struct Http Http;

typedef struct {
    const char *method, *url;
    const char *const *headers; /* NULL ends them */
    Str body;                   /* NULL data for none */
    uint64_t seconds;           /* 0 for the usual time limit */
    bool is_sent_once;
} HttpRequest;

typedef struct {
    long status;         /* 0 if no whole reply came */
    const char *failure; /* why not */
    bool timed_out;
    Str body; /* borrowed until the next request, like `failure` */
} HttpReply;

/* Once `*http` is set it must be closed, also after a failure. */
Status http_open(const Observer *observer, uint64_t seconds, Http **http, Diagnostics *diags);
void http_close(Http *http);

/* Fails only if memory runs out or the observer cancels. */
Status http_send(Http *http, HttpRequest request, HttpReply *reply);
