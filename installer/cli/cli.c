#include "installer/cli/cli.h"

#include "installer/cli/terminal.h"

static void print_to(Cli *cli, FILE *stream, const Buf *text)
{
    terminal_clear();
    if (stream == stderr)
        fflush(stdout);
    cli->out_of_memory |= text->failed;
    if (!text->failed)
        fwrite(buf_str(text).data, 1, text->size, stream);
}

void print_text(Cli *cli, const Buf *text)
{
    print_to(cli, stdout, text);
}

void print_stderr(Cli *cli, const Buf *text)
{
    print_to(cli, stderr, text);
}

void print_buf_line(Cli *cli, const Buf *line)
{
    SCOPED(Buf) text = {0};
    line_add(&text, line);
    print_text(cli, &text);
}

void print_line(Cli *cli, const char *format, ...)
{
    SCOPED(Buf) line = {0};
    va_list args;
    va_start(args, format);
    buf_vprintf(&line, format, args);
    va_end(args);
    print_buf_line(cli, &line);
}

void print_rule(Cli *cli, const char *prefix, const Rule *rule)
{
    SCOPED(Buf) text = {0};
    line_for_rule(&text, &cli->names, prefix, rule);
    print_text(cli, &text);
}

Status cli_json_rules(Cli *cli, const char *key, const Rules *rules, Topic topic)
{
    enum { MAX_HELD_BYTES = 1 << 20 };
    Status status = STATUS_OK;
    cli->cautions.is_for_many = true;
    json_open_list(&cli->json, key);
    VEC_EACH (rule, rules) {
        const Cautions *cautions;
        if (rule->topic != topic)
            continue;
        if ((status = cautions_of_approval(&cli->cautions, rule, &cautions, cli->diags)))
            break;
        json_listed_rule(&cli->json, &cli->names, rule, cautions);
        if (cli->json.text.size > MAX_HELD_BYTES)
            cli_flush_json(cli);
    }
    json_close(&cli->json);
    return status;
}

Status print_advice(Cli *cli, const Advice *advice)
{
    SCOPED(Buf) text = {0};
    const Cautions *cautions = NULL;
    if (advice->next == NEXT_APPROVE)
        TRY(cautions_of_approval(&cli->cautions, &advice->rule, &cautions, cli->diags));
    if (cli->format == OUTPUT_JSON)
        advice_to_json(&cli->json, &cli->names, advice, cautions);
    else
        advice_to_text(&text, &cli->names, advice, cautions);
    print_text(cli, &text);
    return STATUS_OK;
}

void print_new_diagnostics(Cli *cli)
{
    const Diagnostics *diags = cli->diags;
    if (cli->diags_shown == diags->list.count)
        return;
    SCOPED(Buf) out = {0};
    bool coloured = terminal_has_colour();
    while (cli->diags_shown < diags->list.count)
        diagnostic_to_text(&out, &diags->list.items[cli->diags_shown++], coloured);
    if (diags->omitted)
        buf_printf(&out, "... and %zu more\n", diags->omitted);

    print_stderr(cli, &out);
}

void cli_set_missing_files(Cli *cli, size_t first, const char *path)
{
    for (size_t i = first; cli->format == OUTPUT_SARIF && i < cli->diags->list.count; i++) {
        FileName *file = &cli->diags->list.items[i].file;
        if (!file->package && !file->name)
            file->package = path;
    }
}

void cli_flush_json(Cli *cli)
{
    Buf *text = &cli->json.text;
    if (cli->format == OUTPUT_JSON && text->size) {
        if (!cli->json_begun)
            text->data[0] = '{'; /* it was the comma that would follow `ok` */
        cli->json_begun = true;
        print_text(cli, text);
    }
    buf_clear(text);
}

const char *command_option_text(const Command *command, Option option)
{
    for (const OptionNote *note = command ? command->notes : NULL; note && note->text; note++)
        if (note->option == option)
            return note->text;
    return OPTION_SUMMARIES[option];
}
