/* package.cfg: how a service is set up and run. */
#pragma once

#include "manifest/manifest.h"

typedef struct {
    const char *line; /* as written */
    Strings words;    /* the program and its arguments, then a NULL that is not counted */
} CommandLine;

typedef VEC(CommandLine) CommandLines;

typedef struct {
    Word version; /* unchecked, because a manifest's or an option's usually stands in its place */
    CommandLines install;
    const char *start, *stop, *status; /* or NULL */
    Strings start_words;               /* none if there is no `start`, or if it cannot be split */
    Place start_place;
    VEC(FileRef) executables;
    const Node *json; /* the whole file; or NULL */
} ServiceConfig;

/* Whether a shell would take the word as NAME=value, if it came before the program. */
bool word_sets_variable(const char *word);

/* Splits on white space outside quotes, into words as a CommandLine has them. There is no shell, so
 * nothing else is special. */
Status command_split(Arena *arena, Word line, Strings *words, Diagnostics *diags);

/* Fills `config` from `arena`. */
Status service_config_read(Arena *arena, RawText raw, ServiceConfig *config, Diagnostics *diags);
