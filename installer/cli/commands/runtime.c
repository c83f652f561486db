/* `decapp access` and `decapp selector`: add, remove and clear run-time rules. */
#include "installer/cli/commands/commands.h"

#include "installer/cli/confirm.h"
#include "installer/cli/values.h"

static Topic topic_of(const Cli *cli)
{
    return str_starts(str_of(cli->command->name), str_of("selector")) ? TOPIC_SELECTOR : TOPIC_PATH;
}

static Status read_rule(Cli *cli, Rule *rule)
{
    uint64_t depth = 0;
    *rule = (Rule){.topic = topic_of(cli), .subject = str_of(cli->operands.items[1])};
    TRY(value_id(cli, OPTION_ZONE, ID_ZONE, &rule->zone));
    TRY(value_category(cli, OPTION_ZONE_CATEGORY, &rule->category));
    TRY(value_number(cli, OPTION_DEPTH, UINT8_MAX, &depth));
    TRY(value_app(cli, OPTION_DEC_ID, &rule->dec_id));
    rule->depth = (OptionalByte){cli_has(cli, OPTION_DEPTH), (uint8_t)depth};
    TRY(status_as_usage(rule_read_access(cli->values[OPTION_ACCESS], rule, cli->diags)));
    return operand_app(cli, &rule->app);
}

static Status change_rules(Cli *cli, Action action, const Rule *rule)
{
    return confirm_and_run(cli, &cli->arena, &(Request){action, rule->app, .rule = *rule},
                           &(Outcome){0});
}

Status cmd_runtime_add(Cli *cli)
{
    if (!cli_has(cli, OPTION_ACCESS))
        return FAIL(
            cli->diags, CODE_USAGE, NOWHERE,
            "a rule needs --access" HELP
            "give bits such as `r-x` with a condition, or six groups such as `rwxrwx------rwxr--`");
    Rule rule;
    TRY(read_rule(cli, &rule));
    return change_rules(cli, ACTION_ACCESS_ADD, &rule);
}

Status cmd_runtime_remove(Cli *cli)
{
    Rule key;
    TRY(read_rule(cli, &key));
    return change_rules(cli, ACTION_ACCESS_REMOVE, &key);
}

Status cmd_runtime_clear(Cli *cli)
{
    static const char *const ORIGINS[ORIGIN_COUNT] = {
        [ORIGIN_RUNTIME] = "runtime", [ORIGIN_IMPORTED] = "imported"};
    Id app;
    int origin = ORIGIN_RUNTIME;
    TRY(value_choice(cli, OPTION_ORIGIN, "an origin that can be cleared", ORIGINS, ORIGIN_COUNT,
                     &origin));
    TRY(operand_app(cli, &app));
    return change_rules(cli, ACTION_ACCESS_CLEAR,
                        &(Rule){.app = app, .topic = topic_of(cli), .origin = (Origin)origin});
}
