#include "installer/stack/protocol.h"

#include "installer/stack/dump.h"
#include "manifest/json.h"

enum { MOST_TRIES = 3, HTTP_OK = 200, HTTP_CONFLICT = 409, HTTP_SERVER_ERROR = 500 };

static const char *const RESOURCES[TOPIC_COUNT] = {
    [TOPIC_PATH] = "access", [TOPIC_SELECTOR] = "object-meta", [TOPIC_LINK] = "link"};

static void write_body(Json *json, const Rule *rule, bool remove)
{
    json_open(json, NULL);
    json_open(json, "common");
    json_id(json, "target_dec_id", &rule->app);
    json_number(json, "flags", 0);
    json_close(json);
    if (rule->topic != TOPIC_LINK)
        dump_write_item(json, "item", rule);
    else
        json_str(json, "source", rule->subject);
    if (rule->topic == TOPIC_LINK && !remove)
        json_text(json, "target", rule->target);
    json_close(json);
}

static Status judge_reply(const HttpReply *reply, bool remove, Buf *why)
{
    buf_clear(why);
    if (reply->failure) {
        buf_add(why, str_of(reply->failure));
        return STATUS_HOST;
    }
    SCOPED(Arena) arena = {0};
    SCOPED(Diagnostics) ignored = {0};
    const Node *root = NULL;
    KEEP_GOING(json_read(&arena, (RawText){.bytes = reply->body}, &root, &ignored));
    if (reply->status == HTTP_OK && node_member(root, remove ? "item" : "updated"))
        return STATUS_OK;
    const Node *message = node_member(root, "msg"), *code = node_member(root, "code");
    if (message)
        buf_printf(why, "it answered %ld, code %.20s: %.300s", reply->status,
                   code ? code->text.data : "none", message->text.data);
    else
        buf_printf(why, "it answered %ld with %s: %.*s", reply->status,
                   root ? "unexpected JSON" : "a reply that is not JSON", STR_BRIEF(reply->body));
    return STATUS_HOST;
}

static Status send_once(Http *http, const char *base_url, const Rule *rule, bool remove,
                        HttpReply *reply, Buf *why)
{
    SCOPED(Json) body = {0};
    write_body(&body, rule, remove);
    TRY(buf_status(&body.text));
    const char *resource = RESOURCES[rule->topic];
    FilePath url = file_path("%s%sroot-state/meta/%s", base_url,
                             str_ends_any_case(str_of(base_url), "/") ? "" : "/", resource);
    FilePath caller = file_path("cyfs-dec-id: %s", id_text(&ID_SYSTEM).text);
    FilePath target = file_path("cyfs-target-dec-id: %s", id_text(&rule->app).text);
    /* The misspelling is the stack's. */
    FilePath action =
        file_path("cyfs-meta-aciton: global-state-%s-%s", remove ? "remove" : "add", resource);
    const char *headers[] = {
        caller.text, target.text, action.text, "cyfs-flags: 0", "Content-Type: application/json",
        "Expect:",   NULL};
    TRY(http_send(
        http, (HttpRequest){remove ? "DELETE" : "PUT", url.text, headers, buf_str(&body.text), 0},
        reply));
    return judge_reply(reply, remove, why);
}

Status stack_send(Http *http, const char *base_url, const Rule *rule, bool remove, Buf *why)
{
    for (unsigned tries = 1;; tries++) {
        HttpReply reply = {0};
        Status status = send_once(http, base_url, rule, remove, &reply, why);
        if (status != STATUS_HOST || tries == MOST_TRIES)
            return status;
        /* The stack has this source with another target, which must go before ours can come. */
        if (reply.status == HTTP_CONFLICT && rule->topic == TOPIC_LINK && !remove)
            TRY(stack_send(http, base_url, rule, true, why));
        else if (reply.timed_out || (reply.status > HTTP_OK && reply.status < HTTP_SERVER_ERROR))
            return status;
        else
            clock_sleep(50 * tries);
    }
}
