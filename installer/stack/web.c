/* Publishes an app's web part. The stack first indexes the folder, and gives it an id. That id is
 * then stored in the stack's root state, under /app/ID/versions, and the app's id under
 * /app/names. */
#include "installer/stack/stack.h"

#include "acl/model/path.h"

enum { CHUNK_SIZE = 4 << 20, PUBLISH_TIMEOUT_FACTOR = 30 };

typedef struct {
    Stack *stack;
    char sid[32];
} Session;

bool web_name_is_usable(const char *name)
{
    return *name && !strpbrk(name, "/\\?#") && !path_has_dots(str_of(name));
}

Status web_find_name(Stack *stack, const Id *app, Str *name)
{
    TRY(stack_try(stack, (StackCall){"GET", "/root-state/app/names?action=list", .expected = ""}));
    NODE_EACH (entry, stack->reply) {
        const Node *key = node_member(entry, "key");
        Id holder;
        stack_reply_id(entry, "value", &holder);
        if (key && id_equal(&holder, app)) {
            *name = key->text;
            return STATUS_OK;
        }
    }
    return STATUS_NO;
}

Status web_is_served(Stack *stack, const WebPart *web, bool *is_served)
{
    enum { NOT_FOUND = 404 };
    FixedText path = fixed_text("/root-state/app/%s/versions?action=list", id_text(&web->app).text);
    Status status = stack_call(stack, &(StackCall){"GET", path.text, .expected = ""});
    *is_served = false;
    if (status != STATUS_OK)
        return status == STATUS_NO && stack->status == NOT_FOUND ? STATUS_OK : status;
    bool has_current = false, has_version = false;
    NODE_EACH (entry, stack->reply) {
        const Node *key = node_member(entry, "key");
        Id files;
        stack_reply_id(entry, "value", &files);
        if (!key || !id_equal(&files, &web->file_id))
            continue;
        has_current |= str_is(key->text, "current");
        has_version |= str_is(key->text, web->version);
    }
    *is_served = has_current && has_version;
    return STATUS_OK;
}

/* Leaves the body and its member `common` open. */
static void begin_body(Json *json)
{
    json_open(json, NULL);
    json_open(json, "common");
    json_number(json, "flags", 0);
}

static Status publish_folder(Stack *stack, const char *folder, Id *files)
{
    SCOPED(Json) body = {0};
    TRY(stack_find_owner(stack));
    begin_body(&body);
    json_text(&body, "level", "ndc");
    json_open_list(&body, "referer_object");
    json_close(&body);
    json_close(&body);
    json_id(&body, "owner", &stack->owner);
    json_text(&body, "local_path", folder);
    json_number(&body, "chunk_size", CHUNK_SIZE);
    json_text(&body, "chunk_method", "Track"); /* `Copy` crashes the stack */
    json_close(&body);
    TRY(stack_call(stack, &(StackCall){"POST",
                                       "/trans/file",
                                       {"cyfs-api-level: ndc"},
                                       &body.text,
                                       .expected = "file_id",
                                       .seconds = PUBLISH_TIMEOUT_FACTOR * stack->seconds}));
    stack_reply_id(stack->reply, "file_id", files);
    if (id_is_set(files))
        return STATUS_OK;
    buf_add(&stack->error, str_of("its `file_id` is not an id"));
    return STATUS_HOST;
}

static Status open_session(Session *session)
{
    SCOPED(Json) body = {0};
    begin_body(&body);
    json_close(&body);
    json_text(&body, "op_env_type", "path");
    json_close(&body);
    TRY(stack_call(session->stack, &(StackCall){"POST",
                                                "/root-state/op-env",
                                                {"cyfs-root-state-aciton: create-op-env"},
                                                &body.text,
                                                .expected = "sid"}));
    const char *sid = node_member(session->stack->reply, "sid")->text.data;
    memcpy(session->sid, sid, SMALLER(strspn(sid, "0123456789"), sizeof session->sid - 1));
    return STATUS_OK;
}

/* Sends one action of a session. With a key it changes that entry, and without one it commits or
 * aborts. */
static Status send_action(const Session *session, const char *method, const char *action,
                          const char *key, const Id *value)
{
    SCOPED(Json) body = {0};
    begin_body(&body);
    json_text(&body, "sid", session->sid);
    json_close(&body);
    if (key)
        json_text(&body, "key", key);
    if (value) {
        json_id(&body, "value", value);
        json_boolean(&body, "auto_insert", true);
    }
    json_close(&body);
    FixedText sid = fixed_text("cyfs-op-env-sid: %s", session->sid),
              named = fixed_text("cyfs-op-env-action: %s", action);
    bool aborts = !strcmp(action, "abort");
    StackCall call = {method,
                      key ? "/root-state/op-env/map" : "/root-state/op-env/transaction",
                      {sid.text, named.text},
                      &body.text,
                      .is_never_retried = true,
                      .expected = aborts ? NULL : ""};
    return aborts ? stack_try(session->stack, call) : stack_call(session->stack, &call);
}

/* Sets the key, or removes it if `value` is NULL, and gives what it held. */
static Status exchange_entry(const Session *session, const char *key, const Id *value, Id *former)
{
    TRY(send_action(session, value ? "PUT" : "DELETE", value ? "set-with-key" : "remove-with-key",
                    key, value));
    stack_reply_id(session->stack->reply, value ? "prev_value" : "value", former);
    return STATUS_OK;
}

/* Claims or releases a name. Reading the entry first would need the name in an HTTP header, where
 * only ASCII is safe. So the entry is changed, and put back if it was another app's. Nobody sees
 * that, because it happens before the commit. */
static Status change_name(const Session *session, const Id *app, const char *name, bool claims,
                          Id *holder)
{
    Id former, unused;
    FixedText key = fixed_text("/app/names/%s", name);
    if (!web_name_is_usable(name) || str_is(str_of(name), id_text(app).text))
        return STATUS_OK;
    TRY(exchange_entry(session, key.text, claims ? app : NULL, &former));
    if (!id_is_set(&former) || id_equal(&former, app))
        return STATUS_OK;
    *holder = former;
    return exchange_entry(session, key.text, &former, &unused);
}

static Status change_entries(const Session *session, const WebChange *change, Id *holder)
{
    const WebPart *wanted = change->wanted;
    FixedText versions = fixed_text("/app/%s/versions", id_text(&change->app).text);
    Id unused;
    VEC_EACH (web, change->earlier) {
        if (wanted && strcmp(web->version, wanted->version) != 0)
            TRY(exchange_entry(session, fixed_text("%s/%s", versions.text, web->version).text, NULL,
                               &unused));
        if (!wanted || strcmp(web->name, wanted->name) != 0)
            TRY(change_name(session, &change->app, web->name, false, &unused));
    }
    if (!wanted)
        return exchange_entry(session, versions.text, NULL, &unused);
    TRY(exchange_entry(session, fixed_text("%s/%s", versions.text, wanted->version).text,
                       &wanted->file_id, &unused));
    TRY(exchange_entry(session, fixed_text("%s/current", versions.text).text, &wanted->file_id,
                       &unused));
    return change_name(session, &change->app, wanted->name, true, holder);
}

Status web_publish(Stack *stack, const WebChange *change, Id *holder)
{
    Session session = {.stack = stack};
    if (change->wanted)
        TRY(publish_folder(stack, change->folder, &change->wanted->file_id));
    TRY(open_session(&session));
    Status status = change_entries(&session, change, holder);
    if (status != STATUS_OK) {
        if (!status_is_fatal(status))
            KEEP_GOING(send_action(&session, "DELETE", "abort", NULL, NULL));
        return status;
    }
    return send_action(&session, "POST", "commit", NULL, NULL);
}

Status web_flush_cache(Stack *stack, const Id *app)
{
    FixedText page = fixed_text("/a/%s/index.html", id_text(app).text);
    StackCall call = {"GET", page.text, {"Cache-Control: no-cache"}, .is_never_retried = true};
    return status_unless_no(stack_try(stack, call));
}
