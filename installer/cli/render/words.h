/* Apps, rules and changes in plain words. Each function appends to `out`. */
#pragma once

#include "acl/decide/compare.h"
#include "installer/cli/cli.h"

/* Lets output call the installed apps by their names. */
Status names_load(Cli *cli);

/* Does so for one more app; it borrows the name. */
Status names_add(Cli *cli, const char *name, const Id *app);

/* Text that a package chose, in double quotes. */
FixedText quoted(const char *text);

/* The name of an app; its id if it has none, or if the name could be taken for another's. */
FixedText app_label(const Cli *cli, const Id *app);

/* The name and the id. A package chooses its own name, so consent is asked for with both. */
FixedText app_full_label(const Cli *cli, const Id *app);

/* "backup may read from anywhere" */
void words_for_rule(Buf *out, const Cli *cli, const Rule *rule);

/* For the rule's callers: "backup VERB read from this zone, and call from friends' zones" */
void words_for_reach(Buf *out, const Cli *cli, const Rule *rule, Reach reach, const char *verb);

/* "/notes/ of notes: any other app gains write from this zone" */
void words_for_change(Buf *out, const Cli *cli, const Change *change, bool gains);

/* "read by anonymous from this device, on /a of notes" */
void words_for_question(Buf *out, const Cli *cli, const Question *question);

/* "rule 7 on /a/ (request, acl.cfg:3): backup may read from anywhere"; with no rule, the reason. */
void words_for_decision(Buf *out, const Cli *cli, const Decision *decision, const char *package);

typedef struct {
    char text[32];
} TimeText;

/* Seconds since 1970, as ISO 8601 in UTC. */
TimeText time_text(int64_t seconds);

/* The `decapp check` command that asks the question. */
void command_for_question(Buf *out, const Question *question);

/* An argument for a shell, after a space. */
void command_add_quoted(Buf *out, Str argument);
