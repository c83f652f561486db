#include "installer/stack/http.h"

#include <curl/curl.h>
#include <stdlib.h>

#include "installer/system/lazy_library.h"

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

Status http_open(const Observer *observer, uint64_t seconds, Http **http, Diagnostics *diags)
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

void http_close(Http *http)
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

Status http_send(Http *http, HttpRequest request, HttpReply *reply)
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
