/* The HTTP requests that add, remove and clear the stack's rules. */
#include "installer/stack/stack.h"

#include "installer/stack/dump.h"

static const struct {
    const char *one, *all;
} RESOURCES[TOPIC_COUNT] = {
    [TOPIC_PATH] = {"access", "accesses"},
    [TOPIC_SELECTOR] = {"object-meta", "object-metas"},
    [TOPIC_LINK] = {"link", "links"},
    [TOPIC_CONFIG] = {"path-config", "path-configs"},
};

typedef enum { VERB_ADD, VERB_REMOVE, VERB_CLEAR } Verb;

static const struct {
    const char *name, *method, *expected;
} VERBS[] = {[VERB_ADD] = {"add", "PUT", "updated"},
             [VERB_REMOVE] = {"remove", "DELETE", "item"},
             [VERB_CLEAR] = {"clear", "DELETE", "count"}};

static void write_body(Json *json, Verb verb, const Rule *rule)
{
    json_open(json, NULL);
    json_open(json, "common");
    json_id(json, "target_dec_id", &rule->app);
    json_number(json, "flags", 0);
    json_close(json);
    if (verb != VERB_CLEAR && rule->topic == TOPIC_LINK) {
        json_str(json, "source", rule->subject);
        json_text(json, "target", rule->target);
    } else if (verb != VERB_CLEAR) {
        dump_write_item(json, "item", rule);
    }
    json_close(json);
}

static Status send_request(Stack *stack, Verb verb, const Rule *rule)
{
    SCOPED(Json) body = {0};
    write_body(&body, verb, rule);
    const char *resource = RESOURCES[rule->topic].one;
    FixedText path = fixed_text("/root-state/meta/%s",
                                verb == VERB_CLEAR ? RESOURCES[rule->topic].all : resource);
    FixedText target = fixed_text("cyfs-target-dec-id: %s", id_text(&rule->app).text);
    /* The misspelling is the stack's. */
    FixedText action =
        fixed_text("cyfs-meta-aciton: global-state-%s-%s", VERBS[verb].name, resource);
    return stack_call(stack, &(StackCall){VERBS[verb].method,
                                          path.text,
                                          {target.text, action.text},
                                          &body.text,
                                          .expected = VERBS[verb].expected});
}

Status stack_send_rule(Stack *stack, const Rule *rule, bool removes)
{
    return send_request(stack, removes ? VERB_REMOVE : VERB_ADD, rule);
}

Status stack_clear(Stack *stack, const Id *app, Topic topic)
{
    return send_request(stack, VERB_CLEAR, &(Rule){.app = *app, .topic = topic});
}
