#include "installer/cli/help.h"

#include "installer/cli/commands/commands.h"
#include "installer/system/portable.h"

enum { WIDTH = 88, USAGE_WIDTH = 24 };

static void show_paragraph(Cli *cli, const char *text)
{
    SCOPED(Buf) line = {0};
    for (Str rest = str_of(text), word; str_next(&rest, " ", &word);) {
        if (line.size + word.size >= WIDTH) {
            print_buf_line(cli, &line);
            buf_clear(&line);
        }
        buf_printf(&line, "%s%.*s", line.size ? " " : "", STR_ARG(word));
    }
    print_buf_line(cli, &line);
}

/* A usage that is too long for its column gets a line of its own. */
static void show_row(Cli *cli, const char *usage, const char *summary)
{
    bool fits = strlen(usage) <= USAGE_WIDTH;
    if (!fits)
        print_line(cli, "  %s", usage);
    print_line(cli, "  %-*s  %s", USAGE_WIDTH, fits ? usage : "", summary);
}

static void show_options(Cli *cli, const char *title, OptionSet options)
{
    for (Option option = 0; option < OPTION_COUNT; option++) {
        if (!options.has[option])
            continue;
        if (title)
            print_heading(cli, title);
        title = NULL;
        FixedText usage =
            fixed_text("--%s %s", OPTION_NAMES[option], str_of(OPTION_VALUES[option]).data);
        show_row(cli, usage.text, command_option_text(cli->command, option));
    }
}

static void show_command(Cli *cli, const Command *command)
{
    print_line(cli, "Usage: decapp %s [OPTION...] %s", command->name, command->operands);
    print_blank(cli);
    print_line(cli, "%s.", command->summary);
    show_paragraph(cli, command->details);
    print_heading(cli, "Example");
    print_line(cli, "  decapp %s%s%s", command->name, *command->example ? " " : "",
               command->example);
    show_options(cli, "Options", command->options);
    show_options(cli, "Options of every command", COMMON_OPTIONS);

    SCOPED(Buf) formats = {0};
    for (OutputFormat format = 0; format < OUTPUT_FORMAT_COUNT; format++)
        if (command_has_format(command, format))
            buf_add_item(&formats, str_of(OUTPUT_FORMAT_NAMES[format]));
    print_blank(cli);
    print_line(cli, "Formats: %s", buf_str(&formats).data);
}

void help_show(Cli *cli)
{
    if (cli->command) {
        show_command(cli, cli->command);
        return;
    }
    print_line(cli, "Usage: decapp [OPTION...] COMMAND ...");
    print_blank(cli);
    print_line(cli, "Installs CYFS DECApps, and keeps what each may do.");
    if (build_is_portable())
        print_line(cli, "This is the portable build, which has only the commands for authors.");
    const char *heading = NULL;
    for (const Command *command = COMMANDS; command->name; command++) {
        heading = command->group ? command->group : heading;
        if (!command_is_available(command))
            continue;
        if (heading)
            print_heading(cli, heading);
        heading = NULL;
        show_row(cli, fixed_text("%s %s", command->name, command->operands).text, command->summary);
    }
    show_options(cli, "Options of every command", COMMON_OPTIONS);
    print_blank(cli);
    show_paragraph(cli,
                   APP_OPERAND_HELP " " EXIT_STATUS_HELP " `decapp COMMAND --help` says more.");
}
