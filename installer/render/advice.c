/* Explains a decision, and says what would change a denial. */
#include <inttypes.h>

#include "installer/render/render.h"

static bool suggests_new_rule(const Advice *advice)
{
    return advice->next == NEXT_REQUEST || advice->next == NEXT_GRANT;
}

/* The command that would allow the request; nothing if there is none. */
static void add_command(Buf *out, const Advice *advice)
{
    const Rule *rule = &advice->rule;
    if (advice->next == NEXT_APPROVE)
        buf_printf(out, "decapp approve %s %" PRId64, id_text(&rule->declarer).text, rule->id);
    if (!suggests_new_rule(advice))
        return;

    buf_printf(out, "decapp access add %s", id_text(&rule->app).text);
    command_add_quoted(out, rule->subject);
    buf_printf(out, " --access=%s --dec-id %s", bits_text(rule->access).text,
               id_text(&rule->dec_id).text);
    if (rule->category)
        buf_printf(out, " --zone-category %s", CATEGORY_NAMES[rule->category]);
    if (id_is_set(&rule->zone))
        buf_printf(out, " --zone %s", id_text(&rule->zone).text);
}

/* The two lines that declare the rule in an ACL file. */
static void add_declaration(Buf *out, const Rule *rule)
{
    acl_text_header(out, "", rule);
    buf_add_char(out, '\n');
    acl_text_key(out, rule);
    acl_text_value(out, rule);
}

static void add_new_rule_lines(Buf *out, const Names *names, const Rule *rule)
{
    SCOPED(Buf) declaration = {0};
    add_declaration(&declaration, rule);
    out->failed |= declaration.failed;
    line_printf(out,
                rule->origin == ORIGIN_REQUEST
                    ? "  %s can ask for it, in its ACL file:"
                    : "  if that is wanted, %s can grant it, in its ACL file:",
                app_label(names, &rule->declarer).text);
    for (Str rest = buf_str(&declaration), line; str_next(&rest, "\n", &line);)
        line_printf(out, "    %.*s", STR_ARG(line));
    line_printf(out, "  or this rule would allow it, on this host alone:");
}

static void add_approval_lines(Buf *out, const Names *names, const Rule *rule,
                               const Cautions *cautions)
{
    SCOPED(Buf) lines = {0};
    lines_for_cautions(&lines, names, rule, cautions);
    out->failed |= lines.failed;
    line_printf(out, "  rule %" PRId64 " would allow it, but is %s", rule->id,
                STATE_NAMES[rule->state]);
    for (Str rest = buf_str(&lines), line; str_next(&rest, "\n", &line);)
        buf_printf(out, "  %.*s\n", STR_ARG(line));
    line_printf(out, "  to put it in force:");
}

void advice_to_text(Buf *out, const Names *names, const Advice *advice, const Cautions *cautions)
{
    SCOPED(Buf) why = {0}, command = {0};
    words_for_decision(&why, names, &advice->decision, NULL);
    add_command(&command, advice);
    out->failed |= why.failed || command.failed;

    line_printf(out, "  reason %s: %s", REASON_NAMES[advice->decision.reason], buf_str(&why).data);
    if (advice->next == NEXT_APPROVE)
        add_approval_lines(out, names, &advice->rule, cautions);
    if (suggests_new_rule(advice))
        add_new_rule_lines(out, names, &advice->rule);
    if (command.size)
        line_printf(out, "    %s%s", command.data, str_of(names->host_options).data);
}

static void write_cautions(Json *json, const Cautions *cautions)
{
    json_open_list(json, "cautions");
    VEC_EACH (found, &cautions->overrides) {
        json_open(json, NULL);
        json_rule_members(json, &found->request);
        json_rule(json, "overrides", &found->denial);
        json_close(json);
    }
    json_close(json);
    json_boolean(json, "policy_denies", cautions->policy_denies);
}

void advice_to_json(Json *json, const Names *names, const Advice *advice, const Cautions *cautions)
{
    SCOPED(Buf) why = {0}, declaration = {0}, command = {0};
    words_for_decision(&why, names, &advice->decision, NULL);
    json_decision_members(json, &advice->decision);
    json_buf(json, "explanation", &why);

    if (suggests_new_rule(advice)) {
        add_declaration(&declaration, &advice->rule);
        json_buf(json, "acl", &declaration);
    }
    add_command(&command, advice);
    if (command.size || command.failed)
        json_buf(json, "suggestion", &command);
    if (advice->next == NEXT_APPROVE)
        write_cautions(json, cautions);
}
