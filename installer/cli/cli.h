/* One run of the command: what was asked, and where its output goes. */
#pragma once

#include <stdio.h>

#include "installer/cli/options.h"
#include "installer/host/host.h"
#include "installer/system/json_writer.h"

typedef struct Cli Cli;

/* What an option means for one command, in place of its usual text. */
typedef struct {
    Option option;
    const char *text; /* NULL ends a list */
} OptionNote;

typedef struct {
    const char *group;    /* the heading of this command and of those that follow; or NULL */
    const char *name;     /* one word or two */
    const char *operands; /* as help shows them; it also says how many there may be */
    Status (*run)(Cli *cli);
    OptionSet options;
    unsigned formats; /* a bit for each Style besides text and JSON */
    const char *summary, *details;
    const char *example;     /* what follows the name */
    const OptionNote *notes; /* or NULL */
} Command;

struct Cli {
    Arena arena;
    const Command *command;
    const char *values[OPTION_COUNT]; /* NULL if absent; "" for an option that takes none */
    Strings operands, aliases;
    OutputFormat format;

    Host host;
    Aliases names;     /* that output calls apps by */
    bool quotes_names; /* as a plan does, where a name could pass for a part of the sentence */

    Diagnostics *diags;
    size_t diags_shown;
    FILE *stream;        /* where `say` writes */
    Json json;           /* the command's own members of the result */
    bool json_begun;     /* some of them have been written */
    bool has_own_output; /* the command has written all of its output, and no result object follows
                          */
    bool out_of_memory;
    int exit_status; /* for success: that of the program which `run` ran */
};

static inline bool cli_has(const Cli *cli, Option option)
{
    return cli->values[option] != NULL;
}

/* Every option that the command line has. */
OptionSet cli_given_options(const Cli *cli);

static inline bool command_has_format(const Command *command, OutputFormat format)
{
    return format == OUTPUT_TEXT || format == OUTPUT_JSON || command->formats & 1U << format;
}

const char *command_option_text(const Command *command, Option option);

/* Prints a line. Control characters are escaped, since any argument may come from a package. */
void say(Cli *cli, const char *format, ...) PRINTF(2, 3);

/* The same for a line that is ready; a lack of memory while it was built fails the run. */
void say_line(Cli *cli, const Buf *line);

/* The text for a person: nothing in any other style. */
#define TELL(cli, ...) ((cli)->format == OUTPUT_TEXT ? say(cli, __VA_ARGS__) : (void)0)

/* Prints text that is safe as it is. */
void say_raw(Cli *cli, const Buf *text);

/* Writes the result's members so far, for a command that has very many. `ok` then comes last. */
void cli_flush_json(Cli *cli);

static inline void say_blank(Cli *cli)
{
    say_line(cli, &(Buf){0});
}

static inline void say_heading(Cli *cli, const char *title)
{
    say_blank(cli);
    say(cli, "%s:", title);
}

/* Runs a command line, and gives the exit status. */
int cli_run(int count, char **arguments);

/* Fills in the command, its options and operands. The style is set even if that fails. */
Status cli_parse(Cli *cli, int count, char **arguments);
