#include "installer/cli/cli.h"

#include "acl/support/utf8.h"
#include "installer/cli/terminal.h"

void say_raw(Cli *cli, const Buf *text)
{
    terminal_clear();
    if (cli->stream == stderr)
        fflush(stdout);
    cli->out_of_memory |= text->failed;
    if (!text->failed)
        fwrite(buf_str(text).data, 1, text->size, cli->stream);
}

void say_line(Cli *cli, const Buf *line)
{
    SCOPED(Buf) safe = {.failed = line->failed};
    utf8_add_printable(&safe, buf_str(line));
    buf_add_char(&safe, '\n');
    say_raw(cli, &safe);
}

void say(Cli *cli, const char *format, ...)
{
    SCOPED(Buf) line = {0};
    va_list args;
    va_start(args, format);
    buf_vprintf(&line, format, args);
    va_end(args);
    say_line(cli, &line);
}

void cli_flush_json(Cli *cli)
{
    Buf *text = &cli->json.text;
    if (cli->format == OUTPUT_JSON && text->size) {
        if (!cli->json_begun)
            text->data[0] = '{'; /* in place of the comma that was to follow `ok` */
        cli->json_begun = true;
        say_raw(cli, text);
    }
    buf_clear(text);
}

OptionSet cli_given_options(const Cli *cli)
{
    OptionSet given = 0;
    for (Option option = 0; option < OPTION_COUNT; option++)
        given |= (OptionSet)cli_has(cli, option) << option;
    return given;
}

const char *command_option_text(const Command *command, Option option)
{
    for (const OptionNote *note = command ? command->notes : NULL; note && note->text; note++)
        if (note->option == option)
            return note->text;
    return OPTION_SUMMARIES[option];
}
