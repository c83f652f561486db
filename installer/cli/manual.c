/* A build tool: writes the man page and the bash completion from the command's own tables. */
#include "installer/cli/commands/commands.h"
#include "installer/cli/help.h"

static void put_roff(FILE *out, const char *prefix, const char *text)
{
    fprintf(out, "%s\\&", prefix);
    for (; *text; text++) {
        if (*text == '-')
            fputc('\\', out);
        fputc(*text == '`' ? '"' : *text, out);
    }
    fputc('\n', out);
}

static void put_options(FILE *out, const Command *command, OptionSet options)
{
    for (Option option = 0; option < OPTION_COUNT; option++) {
        if (!options.has[option])
            continue;
        put_roff(
            out, ".TP\n.B ",
            fixed_text("--%s %s", OPTION_NAMES[option], str_of(OPTION_VALUES[option]).data).text);
        put_roff(out, "", command_option_text(command, option));
    }
}

static void put_formats(FILE *out, const Command *command)
{
    for (OutputFormat format = 0; format < OUTPUT_FORMAT_COUNT; format++)
        if (command_has_format(command, format))
            fprintf(out, " %s", OUTPUT_FORMAT_NAMES[format]);
}

static void write_man_page(FILE *out)
{
    fputs(".TH DECAPP 1 \"\" \"decapp " DECAPP_VERSION "\"\n"
          ".nh\n.ad l\n" /* a hyphen at a line's end would seem to be part of an option */
          ".SH NAME\ndecapp \\- installer and permission registry for CYFS DECApps\n"
          ".SH SYNOPSIS\n.B decapp\n[OPTION...] COMMAND ...\n"
          ".SH DESCRIPTION\nInstalls apps, registers what each grants and requests, and decides by "
          "those rules.\n"
          "Options may come before or after the command.\n",
          out);
    put_roff(out, "", APP_OPERAND_HELP);
    fputs(".SH OPTIONS\n", out);
    put_options(out, NULL, COMMON_OPTIONS);
    for (const Command *command = COMMANDS; command->name; command++) {
        if (command->group)
            put_roff(out, ".SH ", command->group);
        put_roff(out, ".SS ", fixed_text("%s %s", command->name, command->operands).text);
        put_roff(out, "", fixed_text("%s. %s", command->summary, command->details).text);
        fputs("Formats:", out);
        put_formats(out, command);
        fputs(".\n.PP\nExample:\n", out);
        put_roff(out, ".B ", fixed_text("decapp %s %s", command->name, command->example).text);
        put_options(out, command, command->options);
    }
    put_roff(out, ".SH EXIT STATUS\n", EXIT_STATUS_HELP);
    fputs(".SH ENVIRONMENT\n.TP\n.B DECAPP_ROOT\nThe root. Without it, /var/lib/decapp for the "
          "superuser, and $XDG_DATA_HOME/decapp for others. If the former has no registry, the "
          "superuser takes this variable from /etc/default/decapp.\n"
          ".TP\n.B VISUAL, EDITOR\nThe editor for an app's settings.\n"
          ".TP\n.B NO_COLOR\nTurns colour off.\n"
          ".TP\n.B TMPDIR\nWhere a copy of an archive is kept while it is read.\n"
          ".SH FILES\n.TP\n.B ROOT/etc/decapp.yaml\nThe host configuration.\n"
          ".TP\n.B ROOT/etc/decapp.d/ID.yaml\nAn app's settings.\n"
          ".TP\n.B ROOT/registry.db\nThe registry of apps, rules and changes.\n"
          ".TP\n.B ROOT/store/ID/current\nAn app's files.\n"
          ".TP\n.B ROOT/data/app/ID, ROOT/log/app/ID\nIts data and logs.\n"
          ".SH SEE ALSO\nThe manual, which the Debian package installs in /usr/share/doc/decapp. "
          "Start with README.md.\n",
          out);
}

static void put_option_words(FILE *out, OptionSet options)
{
    for (Option option = 0; option < OPTION_COUNT; option++)
        if (options.has[option])
            fprintf(out, " --%s", OPTION_NAMES[option]);
}

/* The tables that `completion.bash` reads, and then that script. */
static void write_completion(FILE *out)
{
    static const unsigned char SCRIPT[] = {
#include "completion.bash.inc"
        0};
    OptionSet with_values;
    for (Option option = 0; option < OPTION_COUNT; option++)
        with_values.has[option] = OPTION_VALUES[option] != NULL;
    fputs("# bash completion for decapp\n_decapp_common='", out);
    put_option_words(out, COMMON_OPTIONS);
    fputs("'\n_decapp_valued='", out);
    put_option_words(out, with_values);
    fputs(" '\n_decapp_commands=(\n", out);
    for (const Command *command = COMMANDS; command->name; command++) {
        fprintf(out, "    '%s|%s|", command->name, command->operands);
        put_option_words(out, command->options);
        fputc('|', out);
        put_formats(out, command);
        fputs("'\n", out);
    }
    fprintf(out, ")\n\n%s", (const char *)SCRIPT);
}

static bool write_file(const char *path, void (*write)(FILE *))
{
    FILE *out = fopen(path, "w");
    if (out)
        write(out);
    return out && fclose(out) == 0;
}

int main(int count, char **arguments)
{
    if (count == 3 && write_file(arguments[1], write_man_page) &&
        write_file(arguments[2], write_completion))
        return 0;
    perror("usage: decapp-manual MAN_PAGE COMPLETION");
    return 1;
}
