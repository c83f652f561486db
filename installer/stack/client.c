#include "installer/stack/client.h"

#include "manifest/json.h"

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
