/* Sends HTTP requests to the CYFS stack as the system app, with retries, and checks its JSON
 * replies. */
#pragma once

#include "installer/host/host.h"
#include "installer/system/json_writer.h"

typedef struct Http Http;

/* Zero is a closed one. */
typedef struct {
    Http *http;
    const char *url;
    uint64_t seconds;  /* for an ordinary request */
    bool has_given_up; /* all tries of one request failed, so later ones get only one */
    Id owner;          /* once it is known */
    Arena arena;
    const Node *reply; /* the last one, if that was JSON */
    long status;       /* of the last reply; 0 if none came */
    Buf error;         /* why the last request failed */
} Stack;

/* Opens no socket yet. Fails with `stack` if libcurl is missing. */
Status stack_open(Stack *stack, const Host *host, Diagnostics *diags);

/* The same for requests that the caller can do without. It returns STATUS_NO, with no diagnostic,
 * if the host has no stack or libcurl is missing. */
Status stack_try_open(Stack *stack, const Host *host);

void stack_close(Stack *stack);
DEFINE_SCOPED(Stack, stack_close)

enum { MAX_EXTRA_HEADERS = 4 };

typedef struct {
    const char *method, *path;
    const char *headers[MAX_EXTRA_HEADERS]; /* besides those of every request */
    const Buf *body;                        /* or NULL */
    bool is_binary;
    bool is_never_retried; /* because a second try would have another effect, or is not worth it */
    const char *expected;  /* a member that a good reply has; "" for any JSON; NULL for any reply */
    uint64_t seconds;      /* 0 for the usual time limit */
} StackCall;

/* Sends one request, with a few retries. It returns STATUS_NO if the stack refused this request,
 * and STATUS_HOST if the stack gave no proper answer. Neither adds a diagnostic: the reason is in
 * `stack->error`. */
Status stack_call(Stack *stack, const StackCall *call);

/* Sends a request that the caller can do without: with a short time limit, and leaving
 * `stack->error` as it was. It returns STATUS_NO unless the reply is as expected. */
Status stack_try(Stack *stack, StackCall call);

/* Reads an id that the last reply has in `table`; one that is absent leaves `id` unset. */
void stack_reply_id(const Node *table, const char *key, Id *id);

/* Sets `version` to the stack's own, such as `1.1.0.0-nightly (26-12-25)`, borrowed until the next
 * request. It returns STATUS_NO if the stack does not say. */
Status stack_find_version(Stack *stack, Str *version);

/* Sets `stack->owner` to the owner of the stack's device, or to the device if it has none. It fails
 * as stack_call does. */
Status stack_find_owner(Stack *stack);
