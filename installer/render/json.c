/* Rules, apps, questions and changes as JSON objects. */
#include "installer/render/render.h"

#include "acl/consent/gate.h"
#include "installer/change/digests.h"

void json_rule_members(Json *json, const Rule *rule)
{
    json_optional(json, "id", rule->id, (uint64_t)rule->id);
    json_text(json, "key", digest_text((Digest[]){rule_key(rule)}).text);
    json_id(json, "app", &rule->app);
    json_str(json, rule->topic == TOPIC_SELECTOR ? "selector" : "path", rule->subject);
    if (!rule_gives_access(rule)) {
        json_text(json, "kind", TOPIC_NAMES[rule->topic]);
        json_text(json, "target", rule->target);
    } else {
        json_text(json, "kind", KIND_NAMES[rule->kind]);
        json_text(json, "access", rule->kind == KIND_HANDLER ? NULL : rule_access_text(rule).text);
        json_id(json, "zone", &rule->zone);
        json_text(json, "zone_category", CATEGORY_NAMES[rule->category]);
        json_id(json, "dec_id", &rule->dec_id);
    }
    if (rule->topic == TOPIC_SELECTOR)
        json_number(json, "depth", rule_depth(rule));
    json_id(json, "declared_by", &rule->declarer);
    json_text(json, "origin", ORIGIN_NAMES[rule->origin]);
    json_text(json, "state", STATE_NAMES[rule->state]);
    json_text(json, "wanted_access",
              rule->deferred_bits ? bits_text(rule_wanted(rule)).text : NULL);
    json_boolean(json, "carried_over", rule->is_carried_over);
    json_text(json, "ground", rule->state == STATE_ACTIVE ? GROUND_NAMES[rule_ground(rule)] : NULL);
    json_text(json, "approved_by", APPROVAL_NAMES[rule->approval]);
    json_boolean(json, "approval_inherited", rule->is_inherited);
    json_text(json, "approver", rule->approver);
    json_text(json, "file", rule->file);
    json_optional(json, "line", rule->file, rule->line);
}

void json_rule(Json *json, const char *key, const Rule *rule)
{
    if (!rule) {
        json_null(json, key);
        return;
    }
    json_open(json, key);
    json_rule_members(json, rule);
    json_close(json);
}

void json_app_members(Json *json, const Generation *app)
{
    json_id(json, "id", &app->app);
    json_text(json, "name", app->name);
    json_text(json, "version", app->version);
    json_id(json, "signed_by", &app->signer);
}

void json_decision_members(Json *json, const Decision *decision)
{
    json_boolean(json, "allow", decision->allow);
    json_text(json, "reason", REASON_NAMES[decision->reason]);
    json_optional(json, "rule", decision->rule_id, (uint64_t)decision->rule_id);
}

void json_question_members(Json *json, const Question *question)
{
    json_id(json, "app", &question->app);
    json_str(json, "path", question->path);
    json_text(json, "access", bits_text(question->wanted).text);
    json_id(json, "from_app", &question->from.app);
    json_text(json, "from_category", CATEGORY_NAMES[question->from.category]);
    json_id(json, "from_zone", &question->from.zone);
    json_id(json, "from_device", &question->from.device);
}

void json_change_members(Json *json, const Names *names, const Change *change, bool gains)
{
    SCOPED(Buf) summary = {0};
    words_for_change(&summary, names, change, gains);
    json_buf(json, "summary", &summary);
    json_rule(json, "old", change->before);
    json_rule(json, "new", change->after);
    json_open(json, "witness");
    json_question_members(json, &change->witness);
    json_close(json);
}

void json_edits(Json *json, const Edits *edits)
{
    json_open_list(json, "changes");
    VEC_EACH (edit, edits) {
        json_open(json, NULL);
        json_text(json, "change", EDIT_NAMES[edit_kind(*edit)]);
        json_rule_members(json, edit_rule(*edit));
        json_close(json);
    }
    json_close(json);
}

void json_listed_rule(Json *json, const Names *names, const Rule *rule, const Cautions *cautions)
{
    SCOPED(Buf) text = {0}, lines = {0};
    rule_to_text(&text, &lines, names, rule, cautions);
    json->text.failed |= lines.failed;
    json_open(json, NULL);
    json_rule_members(json, rule);
    json_buf(json, "text", &text);
    json_open_list(json, "cautions");
    for (Str rest = buf_str(&lines), line; str_next(&rest, "\n", &line);)
        json_str(json, NULL, line);
    json_close(json);
    json_close(json);
}
