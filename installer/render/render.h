/* Turns results into text for people and JSON for programs.
 *
 * Nothing here prints. Each function appends to a Buf or a Json that the caller owns, and a lack of
 * memory shows there. Text comes as whole lines, with control characters escaped, unless a comment
 * says otherwise. */
#pragma once

#include "acl/advice/advice.h"
#include "installer/actions/author/permissions_lock.h"
#include "installer/actions/rules/rules.h"
#include "installer/render/lines.h"
#include "installer/render/words.h"
#include "installer/service/state.h"
#include "installer/system/json_writer.h"
#include "installer/transaction/transaction.h"

/* What a plan will do, for someone who has never seen an ACL file. */
void plan_to_text(Buf *out, const Names *names, const Plan *plan);

/* What became of it. */
void outcome_to_text(Buf *out, const Names *names, const Outcome *outcome);

/* Both of those, as members of the open object. */
void outcome_to_json(Json *json, const Names *names, const Outcome *outcome);

/* The members of those that say what changes: `changes`, `widened`, `cautions` and so on. */
void outcome_effects_to_json(Json *json, const Names *names, const Outcome *outcome);

/* Receives the rows of a table of two columns, unescaped. */
typedef struct {
    void (*put)(void *context, const char *label, const Buf *value);
    void *context;
} RowWriter;

/* How a service is doing. The first is a part of a line, unescaped: "failing, and down now". The
 * second says "5 seconds ago, with status 1", and the third writes members of the open object. */
void words_for_state(Buf *out, const ServiceStatus *status);
void words_for_exit(Buf *out, const LastExit *exit);
void service_status_to_json(Json *json, const ServiceStatus *status);

/* What an app gets of the host. The last writes the member `settings`, and also takes NULL. */
void settings_to_rows(RowWriter rows, const AppSettings *settings);
void settings_to_text(Buf *out, const AppSettings *settings);
void settings_to_json(Json *json, const AppSettings *settings);

/* The access that a revocation leaves. The second writes the member `remaining`. */
void residual_access_to_text(Buf *out, const Names *names, const ResidualAccessList *list);
void residual_access_to_json(Json *json, const Names *names, const ResidualAccessList *list);

/* What follows from importing the stack's dumps, apart from the imported rules themselves. */
void import_effects_to_text(Buf *out, const Names *names, const Ruling *ruling);

/* Why a request was allowed or denied, and what would change a denial. The second writes members of
 * the open object. `cautions` is read only if the advice is to approve a rule. */
void advice_to_text(Buf *out, const Names *names, const Advice *advice, const Cautions *cautions);
void advice_to_json(Json *json, const Names *names, const Advice *advice, const Cautions *cautions);

/* One diagnostic with its source line and its help, as a compiler would show it. */
void diagnostic_to_text(Buf *out, const Diagnostic *item, bool coloured);

/* The same in brief, unescaped and with no line end: "acl.cfg:3: error[bad-access]: ...". */
void diagnostic_in_brief(Buf *out, const Diagnostic *item);

/* Writes the member `diagnostics`. */
void diagnostics_to_json(Json *json, const Diagnostics *diags);

/* Annotations for a pull request, as GitHub's workflow commands or as a SARIF 2.1.0 document. */
void diagnostics_to_github(Buf *out, const Diagnostics *diags);
void diagnostics_to_sarif(Json *json, const Diagnostics *diags, Status status);

static inline const char *severity_name(Severity severity)
{
    static const char *const NAMES[SEVERITY_COUNT] = {
        [SEVERITY_NOTE] = "note", [SEVERITY_WARNING] = "warning", [SEVERITY_ERROR] = "error"};
    return NAMES[severity];
}

/* These write only the members of an object, so that the caller can add its own. */
void json_rule_members(Json *json, const Rule *rule);
void json_app_members(Json *json, const Generation *app);
void json_decision_members(Json *json, const Decision *decision);
void json_question_members(Json *json, const Question *question);
void json_change_members(Json *json, const Names *names, const Change *change, bool gains);

/* A rule as an object, or null if it is NULL. */
void json_rule(Json *json, const char *key, const Rule *rule);

/* An item of a list of rules, with its sentence and the cautions of approving it. */
void json_listed_rule(Json *json, const Names *names, const Rule *rule, const Cautions *cautions);

/* Writes the member `changes`. */
void json_edits(Json *json, const Edits *edits);

/* The pieces of a rule as an ACL file has it, with no line ends: the header of its table, whose
 * name starts with `within`, then `"/path/" = `, then a value such as `{access = "r--", ...}`. */
void acl_text_header(Buf *out, const char *within, const Rule *rule);
void acl_text_key(Buf *out, const Rule *rule);
void acl_text_value(Buf *out, const Rule *rule);

/* Any text as a TOML string. */
void acl_text_string(Buf *out, Str text);

/* The whole of permissions.lock, for the app `app`. Fails only if memory runs out. */
Status lock_to_text(Buf *out, const Id *app, const RulesByTarget *targets);

/* A Graphviz drawing of which app can reach which. Fails only if memory runs out. */
Status rules_to_dot(Buf *out, const Names *names, const RuleRefs *rules);

/* Test results as JUnit XML. A case gets an element named `problem` that holds `message`, unless
 * that is empty. */
void junit_begin(Buf *out);
void junit_begin_suite(Buf *out, const char *path, size_t tests, size_t failures, size_t errors);
void junit_case(Buf *out, const char *path, const char *name, const char *problem,
                const Buf *message);
void junit_end_suite(Buf *out);
void junit_end(Buf *out);
