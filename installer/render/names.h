/* Chooses what to call an app in output: its name where that is unambiguous, and otherwise its id.
 * A package chooses its own name, so it could pick one that belongs to another app. */
#pragma once

#include "installer/change/plan.h"

/* The caller sets `arena` and `aliases`, and both must outlive it. */
typedef struct {
    Arena *arena;           /* holds `apps` */
    const Aliases *aliases; /* the operator's own names for ids */
    Aliases apps;           /* the names that packages gave themselves */
    bool are_quoted;        /* so that such a name cannot pass for part of a sentence */
    bool for_cli;           /* the reader has the command at hand, so text may say what to type */
    /* Ends each command that the text proposes, so that it acts on the same host: the result of
     * command_add_host. NULL is the same as empty. */
    const char *host_options;
} Names;

/* Adds the name of every installed app. */
Status names_load(Names *names, Host *host, Diagnostics *diags);

/* The same, and gives the plan's app the name that it has in the plan, which it borrows. */
Status names_load_for_plan(Names *names, Host *host, const Plan *plan, Diagnostics *diags);

/* Adds or replaces the name of one app. It borrows `name`. */
Status names_add(Names *names, const char *name, const Id *app);

/* A copy that puts apps' names in quotes, for text that someone may be asked to agree to. */
static inline Names names_quoted(const Names *names)
{
    Names copy = *names;
    copy.are_quoted = true;
    return copy;
}

/* The text in double quotes, with quotes and backslashes inside it escaped. */
FixedText quoted(const char *text);

/* The name of an app; its id if it has none, or if the name could be taken for another's. */
FixedText app_label(const Names *names, const Id *app);

/* Both the name and the id, for asking consent. */
FixedText app_full_label(const Names *names, const Id *app);
