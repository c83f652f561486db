/* `decapp rules` and `decapp selector list`. */
#include "installer/cli/commands/commands.h"

#include <inttypes.h>

#include "installer/actions/query/query.h"
#include "installer/cli/values.h"

static void print_row(Cli *cli, const Rule *rule)
{
    SCOPED(Buf) line = {0};
    buf_printf(&line, "  %-5" PRId64 " %-8s %-8s %-18s %s", rule->id, STATE_NAMES[rule->state],
               ORIGIN_NAMES[rule->origin],
               rule->kind == KIND_HANDLER ? "Handler" : rule_access_text(rule).text,
               rule->subject.data);
    if (id_is_set(&rule->dec_id))
        buf_printf(&line, "  for %s", app_label(&cli->names, &rule->dec_id).text);
    if (id_is_set(&rule->zone))
        buf_printf(&line, "  in %s", id_text(&rule->zone).text);
    if (rule->category)
        buf_printf(&line, "  within %s", CATEGORY_NAMES[rule->category]);
    if (rule->topic == TOPIC_SELECTOR)
        buf_printf(&line, "  depth %u", rule_depth(rule));
    if (rule->approval)
        buf_printf(&line, "  approved by %s",
                   rule->approval == APPROVAL_POLICY ? "the policy" : "a person");
    if (rule->is_inherited)
        buf_add(&line, str_of(", for an earlier rule"));
    if (rule->is_carried_over)
        buf_add(&line, str_of("  carried over"));
    print_buf_line(cli, &line);
}

static void print_rules(Cli *cli, const RuleRefs *rules)
{
    const Id *owner = NULL;
    VEC_EACH (ref, rules) {
        if (!owner || !id_equal(owner, &(*ref)->app)) {
            owner = &(*ref)->app;
            print_line(cli, "On %s:", app_full_label(&cli->names, owner).text);
            print_line(cli, "  RULE  STATE    ORIGIN   ACCESS             %s",
                       (*ref)->topic == TOPIC_PATH ? "PATH" : "SELECTOR");
        }
        print_row(cli, *ref);
    }
    if (!owner)
        print_line(cli, "No rules.");
}

static Status show_rules(Cli *cli, Topic topic, const char *key)
{
    Id app;
    const Id *chosen;
    int state = -1, origin = -1;
    Rules all = {0};
    RuleRefs rules = {0};
    TRY(value_choice(cli, OPTION_STATE, "a state", STATE_NAMES, STATE_COUNT, &state));
    TRY(value_choice(cli, OPTION_ORIGIN, "an origin", ORIGIN_NAMES, ORIGIN_COUNT, &origin));
    TRY(operand_optional_app(cli, &app, &chosen));
    TRY(list_rules(&cli->host, &cli->arena, chosen, &all, cli->diags));
    TRY(cli_load_names(cli));
    size_t kept = 0;
    VEC_EACH (rule, &all)
        if (rule->topic == topic && (state < 0 || rule->state == (State)state) &&
            (origin < 0 || rule->origin == (Origin)origin))
            all.items[kept++] = *rule;
    all.count = kept;
    if (cli->format == OUTPUT_JSON)
        return cli_json_rules(cli, key, &all, topic);

    SCOPED(Buf) drawing = {0};
    TRY(rules_refer(&cli->arena, &all, &rules));
    if (cli->format == OUTPUT_DOT)
        TRY(rules_to_dot(&drawing, &cli->names, &rules));
    else
        print_rules(cli, &rules);
    print_text(cli, &drawing);
    return STATUS_OK;
}

Status cmd_rules(Cli *cli)
{
    return show_rules(cli, TOPIC_PATH, "rules");
}

Status cmd_selector_list(Cli *cli)
{
    return show_rules(cli, TOPIC_SELECTOR, "selectors");
}
