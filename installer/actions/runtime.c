/* The rules that an app sets on its own paths and objects while it runs. */
#include "acl/model/path.h"
#include "acl/selector/selector.h"
#include "installer/change/edit.h"
#include "registry/rules.h"

Status runtime_read_subject(Arena *arena, Word text, Rule *rule, Diagnostics *diags)
{
    const Selector *selector;
    if (rule->topic == TOPIC_SELECTOR)
        return selector_parse(arena, text.text, &selector, &rule->subject, diags);
    /* In a script, an empty path is an unset variable far more often than a wish for `/`. */
    if (!text.text.size)
        return FAIL(diags, CODE_BAD_PATH, text.place,
                    "the path is empty" HELP "write `/` for all of the app's paths");
    return path_read(arena, text, &rule->subject, diags);
}

Status runtime_read_access(const char *access, Rule *rule, Diagnostics *diags)
{
    rule->kind = rule_has_condition(rule) ? KIND_SPECIFIED : KIND_GROUP;
    if (!access)
        return STATUS_OK;
    return (rule->kind == KIND_GROUP ? groups_read : bits_read_loose)(word_of(access),
                                                                      &rule->access, diags);
}

Status runtime_add(Host *host, Rule rule, Edited *edited, Diagnostics *diags)
{
    rule.declarer = rule.app;
    rule.origin = ORIGIN_RUNTIME;
    rule.state = STATE_ACTIVE;
    SCOPED(Transaction) writing = {0};
    Rules same_key = {0};
    TRY(edit_begin(host, &rule.app, &writing, diags));
    TRY(registry_rules_with_key(host->registry, &edited->arena, &rule, &same_key, diags));
    TRY(edit_add(edited,
                 same_key.count && same_key.items[0].origin == ORIGIN_RUNTIME ? same_key.items
                                                                              : NULL,
                 &rule));
    return edit_finish(host, &writing, rule.topic == TOPIC_PATH ? "access add" : "selector add",
                       &rule.app, edited, diags);
}

/* Imported rules may be on the paths of an app that is long gone, so removal needs no app. */
static Status begin_removal(Host *host, const Id *app, bool of_imported, Transaction *writing,
                            Diagnostics *diags)
{
    SCOPED(Transaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    transaction_release(&reading);
    return edit_begin(host, of_imported && host->registry ? NULL : app, writing, diags);
}

Status runtime_remove(Host *host, Rule key, Edited *edited, Diagnostics *diags)
{
    SCOPED(Transaction) writing = {0};
    Rules found = {0};
    TRY(begin_removal(host, &key.app, true, &writing, diags));
    TRY(registry_rules_with_key(host->registry, &edited->arena, &key, &found, diags));
    if (key.kind == KIND_GROUP && !found.count) { /* a Handler has no conditions either */
        key.kind = KIND_HANDLER;
        TRY(registry_rules_with_key(host->registry, &edited->arena, &key, &found, diags));
    }
    VEC_EACH (rule, &found) {
        Rule revoked = *rule;
        revoked.state = STATE_REVOKED;
        if (rule->origin != ORIGIN_REQUEST)
            TRY(edit_add(edited, rule, rule->origin == ORIGIN_GRANT ? &revoked : NULL));
    }
    if (!edited->edits.count)
        return FAIL(diags, CODE_NOT_FOUND, NOWHERE,
                    "the app has no rule of its own on `%s` with just these conditions" HELP
                    "give the same conditions as the rule has; take another app's request back "
                    "with `decapp revoke`",
                    key.subject.data);
    return edit_finish(host, &writing,
                       key.topic == TOPIC_PATH ? "access remove" : "selector remove", &key.app,
                       edited, diags);
}

Status runtime_clear(Host *host, const Id *app, Topic topic, Origin origin, Edited *edited,
                     Diagnostics *diags)
{
    SCOPED(Transaction) writing = {0};
    Rules rules = {0};
    TRY(begin_removal(host, app, origin == ORIGIN_IMPORTED, &writing, diags));
    TRY(registry_rules(host->registry, &edited->arena, RULES_UNDECLARED, app, &rules, diags));
    VEC_EACH (rule, &rules)
        if (rule->origin == origin && (rule->topic == TOPIC_SELECTOR) == (topic == TOPIC_SELECTOR))
            TRY(edit_add(edited, rule, NULL));
    return edit_finish(host, &writing, topic == TOPIC_PATH ? "access clear" : "selector clear", app,
                       edited, diags);
}
