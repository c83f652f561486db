#include "installer/stack/client.h"

#include <curl/curl.h>
#include <stdlib.h>

#include "installer/system/lazy_library.h"
#include "installer/system/wait.h"
#include "manifest/json.h"

/* The first part of this file is one HTTP connection, with a time limit, no redirect and no proxy.
 * libcurl is loaded here and not linked, because loading it takes longer than most commands do. */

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

enum { MAX_REPLY_SIZE = 1 << 20 };

#define EACH_FUNCTION(X) \
    X(easy_init)         \
    X(easy_cleanup)      \
    X(easy_setopt)       \
    X(easy_perform) X(easy_getinfo) X(easy_strerror) X(slist_append) X(slist_free_all)

struct Http {
#define DECLARE(name) __typeof__(curl_##name) *(name);
    EACH_FUNCTION(DECLARE)
    CURL *curl;
    const Observer *observer;
    uint64_t seconds;
    Buf reply;
    char error[CURL_ERROR_SIZE];
};

static size_t take_reply(char *bytes, // NOLINT(readability-non-const-parameter): libcurl's type
                         size_t one, size_t size, void *context)
{
    (void)one;
    Http *http = context;
    buf_add(&http->reply, (Str){bytes, size});
    return http->reply.failed || http->reply.size > MAX_REPLY_SIZE ? 0 : size;
}

static int ask_observer(void *context, curl_off_t to_get, curl_off_t got, curl_off_t to_send,
                        curl_off_t sent)
{
    (void)to_get, (void)got, (void)to_send, (void)sent;
    return observer_notify(((const Http *)context)->observer, ACTIVITY_SYNCING, 0, 0) != STATUS_OK;
}

/* Once `*http` is set it must be closed, also after a failure. */
static Status http_open(const Observer *observer, uint64_t seconds, Http **http, Diagnostics *diags)
{
    Http *h = calloc(1, sizeof(Http));
    NEED(*http = h);
    h->observer = observer;
    h->seconds = seconds ? seconds : 1;
#define FUNCTION(name) {"curl_" #name, &h->name},
    const LazyFunction functions[] = {EACH_FUNCTION(FUNCTION)};
    const char *problem = lazy_library_load("libcurl.so.4", functions, COUNT_OF(functions));
    if (problem)
        return FAIL(diags, CODE_STACK, NOWHERE,
                    "cannot load libcurl: %s" HELP
                    "install Debian's package libcurl4 or libcurl4t64",
                    problem);
    NEED(h->curl = h->easy_init());
    NEED(!h->easy_setopt(h->curl, CURLOPT_PROXY, "") &&
         !h->easy_setopt(h->curl, CURLOPT_NOSIGNAL, 1L) &&
         !h->easy_setopt(h->curl, CURLOPT_ERRORBUFFER, h->error) &&
         !h->easy_setopt(h->curl, CURLOPT_WRITEFUNCTION, take_reply) &&
         !h->easy_setopt(h->curl, CURLOPT_WRITEDATA, h) &&
         !h->easy_setopt(h->curl, CURLOPT_XFERINFOFUNCTION, ask_observer) &&
         !h->easy_setopt(h->curl, CURLOPT_XFERINFODATA, h) &&
         !h->easy_setopt(h->curl, CURLOPT_NOPROGRESS, 0L));
    return STATUS_OK;
}

static void http_close(Http *http)
{
    if (!http)
        return;
    if (http->curl)
        http->easy_cleanup(http->curl);
    buf_release(&http->reply);
    free(http);
}

static CURLcode perform(Http *h, HttpRequest request, struct curl_slist **headers)
{
    for (const char *const *header = request.headers; *header; header++) {
        struct curl_slist *longer = h->slist_append(*headers, *header);
        if (!longer)
            return CURLE_OUT_OF_MEMORY;
        *headers = longer;
    }
    if (h->easy_setopt(h->curl, CURLOPT_URL, request.url) ||
        h->easy_setopt(h->curl, CURLOPT_CUSTOMREQUEST, request.method) ||
        h->easy_setopt(h->curl, CURLOPT_HTTPHEADER, *headers) ||
        h->easy_setopt(h->curl, CURLOPT_POSTFIELDSIZE, (long)request.body.size) ||
        h->easy_setopt(h->curl, CURLOPT_TIMEOUT,
                       (long)(request.seconds ? request.seconds : h->seconds)) ||
        /* If a reused connection closes with no reply, libcurl sends the request again, although
         * the server may have acted on it. It does not do that on a new connection. */
        h->easy_setopt(h->curl, CURLOPT_FRESH_CONNECT, (long)request.is_sent_once) ||
        (request.body.data ? h->easy_setopt(h->curl, CURLOPT_POSTFIELDS, request.body.data)
                           : h->easy_setopt(h->curl, CURLOPT_HTTPGET, 1L)))
        return CURLE_OUT_OF_MEMORY;
    return h->easy_perform(h->curl);
}

/* Fails only if memory runs out or the observer cancels. */
static Status http_send(Http *http, HttpRequest request, HttpReply *reply)
{
    struct curl_slist *headers = NULL;
    buf_clear(&http->reply);
    http->error[0] = '\0';
    CURLcode code = perform(http, request, &headers);
    http->slist_free_all(headers);
    NEED(code != CURLE_OUT_OF_MEMORY && !http->reply.failed);
    if (code == CURLE_ABORTED_BY_CALLBACK)
        return STATUS_CANCELLED;

    *reply =
        (HttpReply){.body = buf_str(&http->reply), .timed_out = code == CURLE_OPERATION_TIMEDOUT};
    if (code == CURLE_OK)
        http->easy_getinfo(http->curl, CURLINFO_RESPONSE_CODE, &reply->status);
    else if (code == CURLE_WRITE_ERROR)
        reply->failure = "its reply is larger than 1 MiB";
    else
        reply->failure = http->error[0] ? http->error : http->easy_strerror(code);
    return STATUS_OK;
}

enum { MAX_TRIES = 3, HTTP_OK = 200, HTTP_CLIENT_ERROR = 400, HTTP_SERVER_ERROR = 500 };

Status stack_open(Stack *stack, const Host *host, Diagnostics *diags)
{
    *stack = (Stack){.url = host->config.stack, .seconds = host->config.stack_seconds};
    return http_open(&host->observer, host->config.stack_seconds, &stack->http, diags);
}

Status stack_try_open(Stack *stack, const Host *host)
{
    Status status = host->config.stack ? stack_open(stack, host, UNREPORTED) : STATUS_NO;
    return status == STATUS_HOST ? STATUS_NO : status;
}

void stack_close(Stack *stack)
{
    http_close(stack->http);
    arena_release(&stack->arena);
    buf_release(&stack->error);
    *stack = (Stack){0};
}

static Status judge_reply(Stack *stack, const HttpReply *reply, const char *expected)
{
    if (reply->failure) {
        buf_add(&stack->error, str_of(reply->failure));
        return STATUS_HOST;
    }
    KEEP_GOING(
        json_read(&stack->arena, (RawText){.bytes = reply->body}, &stack->reply, UNREPORTED));
    const Node *root = stack->reply, *message = node_member(root, "msg"),
               *code = node_member(root, "code");
    if (reply->status == HTTP_OK && (!expected || (*expected ? node_member(root, expected) : root)))
        return STATUS_OK;
    if (message)
        buf_printf(&stack->error, "it answered %ld, code %.20s: %.300s", reply->status,
                   code ? code->text.data : "none", message->text.data);
    else
        buf_printf(&stack->error, "it answered %ld with %s: %.*s", reply->status,
                   root ? "unexpected JSON" : "a reply that is not JSON", STR_BRIEF(reply->body));
    return message && reply->status >= HTTP_CLIENT_ERROR ? STATUS_NO : STATUS_HOST;
}

static Status send_once(Stack *stack, const StackCall *call, HttpReply *reply)
{
    FixedText url =
        fixed_text("%s%s", stack->url, call->path + str_ends_any_case(str_of(stack->url), "/"));
    FixedText caller = fixed_text("cyfs-dec-id: %s", id_text(&ID_SYSTEM).text);
    enum { USUAL_HEADERS = 4 };
    const char *headers[USUAL_HEADERS + MAX_EXTRA_HEADERS + 1] = {
        caller.text, "cyfs-flags: 0", "Expect:",
        call->is_binary ? "Content-Type: application/octet-stream"
                        : "Content-Type: application/json"};
    memcpy(headers + USUAL_HEADERS, call->headers, sizeof call->headers);
    arena_release(&stack->arena);
    buf_clear(&stack->error);
    stack->reply = NULL;
    TRY(http_send(stack->http,
                  (HttpRequest){call->method, url.text, headers,
                                call->body ? buf_str(call->body) : (Str){0}, call->seconds,
                                call->is_never_retried},
                  reply));
    stack->status = reply->status;
    return judge_reply(stack, reply, call->expected);
}

Status stack_call(Stack *stack, const StackCall *call)
{
    if (call->body)
        TRY(buf_status(call->body));
    for (unsigned tries = 1;; tries++) {
        HttpReply reply = {0};
        Status status = send_once(stack, call, &reply);
        if ((status != STATUS_HOST && status != STATUS_NO) || reply.timed_out ||
            call->is_never_retried || (reply.status > HTTP_OK && reply.status < HTTP_SERVER_ERROR))
            return status;
        stack->has_given_up |= tries == MAX_TRIES;
        if (stack->has_given_up)
            return status;
        clock_sleep(50 * tries);
    }
}

Status stack_try(Stack *stack, StackCall call)
{
    enum { SHORT_SECONDS = 2 };
    Buf error = stack->error;
    stack->error = (Buf){0};
    call.seconds = SMALLER(stack->seconds, SHORT_SECONDS);
    Status status = stack_call(stack, &call);
    buf_release(&stack->error);
    stack->error = error;
    return status == STATUS_HOST ? STATUS_NO : status;
}

void stack_reply_id(const Node *table, const char *key, Id *id)
{
    const Node *node = node_member(table, key);
    if (!node || !id_parse(node->text, id))
        *id = (Id){{0}};
}

Status stack_find_version(Stack *stack, Str *version)
{
    TRY(stack_try(stack, (StackCall){"GET", "/util/version_info", .is_never_retried = true,
                                     .expected = "info"}));
    const Node *found = node_member(node_member(stack->reply, "info"), "version");
    *version = found ? found->text : (Str){0};
    return found ? STATUS_OK : STATUS_NO;
}

Status stack_find_owner(Stack *stack)
{
    if (id_is_set(&stack->owner))
        return STATUS_OK;
    TRY(stack_call(stack, &(StackCall){"GET", "/util/device_static_info", .expected = "info"}));
    const Node *info = node_member(stack->reply, "info");
    stack_reply_id(info, "owner_id", &stack->owner);
    if (!id_is_set(&stack->owner))
        stack_reply_id(info, "device_id", &stack->owner);
    if (id_is_set(&stack->owner))
        return STATUS_OK;
    buf_add(&stack->error, str_of("it named neither an owner nor a device"));
    return STATUS_HOST;
}
