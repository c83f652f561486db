/* Parses the command line, using the tables in options.h and commands/table.c. */
#include "installer/cli/cli.h"

#include "installer/cli/commands/commands.h"

static Status unknown_option(const Cli *cli, const char *argument, Str name)
{
    const char *nearest = str_nearest(name, OPTION_NAMES, OPTION_COUNT);
    return FAIL(cli->diags, CODE_USAGE, NOWHERE, "there is no option `%s`" HELP "%s%s%s", argument,
                nearest ? "did you mean `--" : "see `decapp --help`", nearest ? nearest : "",
                nearest ? "`?" : "");
}

static Status take_value(Cli *cli, Option option, const char *value)
{
    const char *earlier = cli->values[option];
    cli->values[option] = value;
    if (option == OPTION_ALIAS)
        return VEC_PUSH(&cli->arena, &cli->aliases, value);
    if (option == OPTION_ALLOW)
        return diag_silence(cli->diags, value);
    /* A wrapper script may set the common options, and its caller set them again. */
    if (!earlier || !strcmp(earlier, value) || COMMON_OPTIONS.has[option])
        return STATUS_OK;
    return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                "--%s is given twice, as `%s` and as `%s`" HELP "give it once",
                OPTION_NAMES[option], earlier, value);
}

/* For the few options that have a short form; else NULL. */
static const char *long_name_of(const char *argument)
{
    static const char *const NAMES[][2] = {
        {"-h", "help"}, {"-y", "yes"}, {"-f", "follow"}, {"-n", "lines"}};
    for (size_t i = 0; i < COUNT_OF(NAMES); i++)
        if (!strcmp(argument, NAMES[i][0]))
            return NAMES[i][1];
    return NULL;
}

/* Reads the option at `*at`, and steps over its value. */
static Status read_option(Cli *cli, char **arguments, int *at)
{
    const char *argument = arguments[*at];
    Str name = {argument + 2, strcspn(argument + 2, "=")};
    const char *value = name.data[name.size] ? name.data + name.size + 1 : NULL;
    if (long_name_of(argument))
        name = str_of(long_name_of(argument));
    else if (argument[1] != '-')
        return unknown_option(cli, argument, str_of(argument + 1));
    int option = str_find_name(name, OPTION_NAMES, OPTION_COUNT);
    if (option < 0)
        return unknown_option(cli, argument, name);

    if (!OPTION_VALUES[option] && value)
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "--%s takes no value" HELP "remove the `=` and what follows it",
                    OPTION_NAMES[option]);
    if (OPTION_VALUES[option] && !value && arguments[*at + 1])
        value = arguments[++*at];
    if (OPTION_VALUES[option] && (!value || !*value))
        return FAIL(cli->diags, CODE_USAGE, NOWHERE, "--%s needs a value: %s", OPTION_NAMES[option],
                    OPTION_VALUES[option]);
    return take_value(cli, (Option)option, value ? value : "");
}

/* Continues after a mistake, so that a --format later on the line still applies to the error. */
static Status read_arguments(Cli *cli, int count, char **arguments)
{
    Status worst = STATUS_OK;
    bool options_ended = false;
    for (int at = 1; at < count; at++) {
        const char *argument = arguments[at];
        Status status = STATUS_OK;
        cli->after_dashes += options_ended;
        if (options_ended || argument[0] != '-' || !argument[1])
            status = VEC_PUSH(&cli->arena, &cli->operands, argument);
        else if (!strcmp(argument, "--"))
            options_ended = true;
        else
            status = read_option(cli, arguments, &at);
        worst = status_worse(worst, status);
    }
    return worst;
}

static void drop_operands(Cli *cli, size_t count)
{
    cli->operands.items += count;
    cli->operands.count -= count;
}

/* The command for a word that other installers use, or NULL. Spelling alone would turn `remove`
 * into `revoke`. */
static const char *command_for_synonym(Str word)
{
    static const char *const SYNONYMS[][2] = {{"add", "install"},      {"upgrade", "install"},
                                              {"update", "install"},   {"remove", "uninstall"},
                                              {"delete", "uninstall"}, {"rm", "uninstall"},
                                              {"ls", "list"},          {"status", "show"},
                                              {"info", "show"},        {"version", "--version"}};
    for (size_t i = 0; i < COUNT_OF(SYNONYMS); i++)
        if (str_is_any_case(word, SYNONYMS[i][0]))
            return SYNONYMS[i][1];
    return NULL;
}

static Status unknown_command(Cli *cli, const char *word)
{
    Strings first_words = {0};
    for (const Command *command = COMMANDS; command->name; command++) {
        const char *first =
            arena_copy(&cli->arena, (Str){command->name, strcspn(command->name, " ")});
        NEED(first);
        TRY(VEC_PUSH(&cli->arena, &first_words, first));
    }
    const char *meant = command_for_synonym(str_of(word));
    if (!meant)
        meant = str_nearest(str_of(word), first_words.items, first_words.count);
    return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                "`%s` is not a command" HELP "%s`decapp --help` lists the commands", word,
                meant ? fixed_text("did you mean `%s`? ", meant).text : "");
}

static Status find_command(Cli *cli)
{
    const char *const *words = cli->operands.items;
    SCOPED(Buf) actions = {0};
    for (const Command *command = COMMANDS; command->name; command++) {
        Str rest = str_of(command->name), first, second;
        str_next(&rest, " ", &first);
        if (!str_is(first, words[0]))
            continue;
        if (!str_next(&rest, " ", &second) ||
            (cli->operands.count > 1 && str_is(second, words[1]))) {
            cli->command = command;
            drop_operands(cli, second.size ? 2 : 1);
            return STATUS_OK;
        }
        buf_add_item(&actions, second);
    }
    if (!actions.size)
        return unknown_command(cli, words[0]);
    if (cli_has(cli, OPTION_HELP))
        return STATUS_OK;
    return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                "`%s` must be followed by one of: %s" HELP "`decapp --help` says what each does",
                words[0], buf_str(&actions).data);
}

static Status check_operands(const Cli *cli)
{
    const Command *command = cli->command;
    size_t min = 0, max = strstr(command->operands, "...") ? SIZE_MAX : 0;
    for (Str rest = str_of(command->operands), word; str_next(&rest, " ", &word);) {
        min += word.data[0] != '[' && !str_is(word, "--");
        max += max < SIZE_MAX;
    }
    if (cli->operands.count >= min && cli->operands.count <= max)
        return STATUS_OK;
    return FAIL(cli->diags, CODE_USAGE, NOWHERE, "too %s arguments" HELP "usage: decapp %s %s",
                cli->operands.count < min ? "few" : "many", command->name, command->operands);
}

static Status check_options(Cli *cli, int format)
{
    const Command *command = cli->command;
    for (Option option = 0; option < OPTION_COUNT; option++)
        if (cli_has(cli, option) && !command->options.has[option] && !COMMON_OPTIONS.has[option])
            return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                        "`%s` does not take --%s" HELP "see `decapp %s --help`", command->name,
                        OPTION_NAMES[option], command->name);
    if (format < 0 || !command_has_format(command, (OutputFormat)format))
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "`%s` has no format `%s`" HELP "see `decapp %s --help`", command->name,
                    cli->values[OPTION_FORMAT], command->name);
    cli->format = (OutputFormat)format;
    return STATUS_OK;
}

Status cli_parse(Cli *cli, int count, char **arguments)
{
    Status status = read_arguments(cli, count, arguments);
    const char *format_name = cli->values[OPTION_FORMAT];
    int format = format_name
                     ? str_find_name(str_of(format_name), OUTPUT_FORMAT_NAMES, OUTPUT_FORMAT_COUNT)
                     : OUTPUT_TEXT;
    cli->format = format == OUTPUT_JSON ? OUTPUT_JSON : OUTPUT_TEXT;
    NEED(status != STATUS_NO_MEMORY);

    if (cli->operands.count && !strcmp(cli->operands.items[0], "help")) {
        cli->values[OPTION_HELP] = "";
        drop_operands(cli, 1);
    }
    if (cli->operands.count)
        TRY(find_command(cli));
    TRY(status);
    if (cli_has(cli, OPTION_HELP) || cli_has(cli, OPTION_VERSION))
        return STATUS_OK;
    if (!cli->command)
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "no command was given" HELP "`decapp --help` lists them");
    TRY(check_options(cli, format));
    return check_operands(cli);
}
