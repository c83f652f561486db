/* The state of one run of `decapp`: the parsed command line, the open host, and the output so far.
 *
 * A command adds its result to `json` in every output format, and prints text only in the formats
 * that are for people. dispatch.c prints `json` and the diagnostics at the end. */
#pragma once

#include <stdio.h>

#include "installer/cli/options.h"
#include "installer/render/render.h"

typedef struct Cli Cli;

/* Help text that replaces an option's usual text, for one command. */
typedef struct {
    Option option;
    const char *text; /* NULL ends a list */
} OptionNote;

typedef struct {
    const char *group;    /* the heading of this command and of those that follow; or NULL */
    const char *name;     /* one word or two */
    const char *operands; /* as help shows them; parse.c also counts them here */
    Status (*run)(Cli *cli);
    OptionSet options;
    unsigned formats; /* a bit for each OutputFormat besides text and JSON */
    const char *summary, *details;
    const char *example;     /* the arguments that follow the name */
    const OptionNote *notes; /* or NULL */
} Command;

struct Cli {
    Arena arena;
    const Command *command;
    const char *values[OPTION_COUNT]; /* NULL if absent; "" for an option that takes none */
    Strings operands, aliases;
    size_t after_dashes; /* how many of the operands follow `--` */
    OutputFormat format;

    Host host;
    Names names;
    CautionCache cautions;
    Diagnostics *diags;
    size_t diags_shown;
    Json json;           /* the members that the command adds to the result */
    bool json_begun;     /* cli_flush_json has printed some of them */
    bool has_own_output; /* the command printed its whole output, so add no JSON result */
    bool out_of_memory;
    int exit_status; /* of their command, after a successful `run` or `pause` */
};

static inline bool cli_has(const Cli *cli, Option option)
{
    return cli->values[option] != NULL;
}

/* With --strict, fails if there have been warnings since `diags->warnings` was `before`. */
static inline Status cli_check_strict(Cli *cli, size_t before)
{
    return cli_has(cli, OPTION_STRICT) ? diag_refuse_warnings(cli->diags, before) : STATUS_OK;
}

/* Whether the whole output is the diagnostics, as annotations for a pull request. */
static inline bool cli_annotates(const Cli *cli)
{
    return cli->format == OUTPUT_GITHUB || cli->format == OUTPUT_SARIF;
}

static inline bool command_has_format(const Command *command, OutputFormat format)
{
    return format == OUTPUT_TEXT || format == OUTPUT_JSON || command->formats & 1U << format;
}

/* The help text of an option. `command` may be NULL, for the usual text. */
const char *command_option_text(const Command *command, Option option);

/* Lets output call the installed apps by their names. */
static inline Status cli_load_names(Cli *cli)
{
    return names_load(&cli->names, &cli->host, cli->diags);
}

/* These print text that is escaped already, as all text from render/ is. If memory ran out while it
 * was built, they print nothing and the run fails. */
void print_text(Cli *cli, const Buf *text);
void print_stderr(Cli *cli, const Buf *text);

/* These print one line. They escape control characters, since any value may come from a package. */
void print_line(Cli *cli, const char *format, ...) PRINTF(2, 3);
void print_buf_line(Cli *cli, const Buf *line);

/* The same as print_line, but it prints nothing unless the output format is text. */
#define PRINT_IF_TEXT(cli, ...) \
    ((cli)->format == OUTPUT_TEXT ? print_line(cli, __VA_ARGS__) : (void)0)

static inline void print_blank(Cli *cli)
{
    print_buf_line(cli, &(Buf){0});
}

static inline void print_heading(Cli *cli, const char *title)
{
    SCOPED(Buf) text = {0};
    line_heading(&text, title);
    print_text(cli, &text);
}

/* Prints a rule in words after `prefix`, with its state unless that is active. */
void print_rule(Cli *cli, const char *prefix, const Rule *rule);

/* Adds to `cli->json` a list of those rules that have this topic. */
Status cli_json_rules(Cli *cli, const char *key, const Rules *rules, Topic topic);

/* Explains a decision in the chosen format: as text, or as members of `cli->json`. */
Status print_advice(Cli *cli, const Advice *advice);

/* Prints to standard error the diagnostics that have not been printed yet. */
void print_new_diagnostics(Cli *cli);

/* Code review tools drop a SARIF result that has no file. So in that format, each such diagnostic
 * from position `first` on gets this path. */
void cli_set_missing_files(Cli *cli, size_t first, const char *path);

/* Prints the members of `cli->json` so far, so that a long result need not fit in memory. The
 * member `ok` then comes last and not first. */
void cli_flush_json(Cli *cli);

/* Runs a command line, and gives the exit status. */
int cli_run(int count, char **arguments);

/* Fills in the command, its options and its operands. It sets `format` even if it fails, so that
 * the error is reported in the format that was asked for. */
Status cli_parse(Cli *cli, int count, char **arguments);
