/* Describes rules, changes and decisions in words. Each function appends to `out`. The words_ and
 * command_ functions add part of a line, unescaped; the line_ functions add whole, escaped
 * lines. */
#pragma once

#include "acl/decide/compare.h"
#include "acl/model/rule.h"
#include "installer/change/cautions.h"
#include "installer/render/names.h"

/* "backup may read from anywhere"; or, while that is pending, "backup asks to read…" */
void words_for_rule(Buf *out, const Names *names, const Rule *rule);

/* For the rule's callers: "backup VERB read from this zone, and call from friends' zones" */
void words_for_reach(Buf *out, const Names *names, const Rule *rule, Reach reach, const char *verb);

/* "/notes/ of notes: any other app gains write from this zone" */
void words_for_change(Buf *out, const Names *names, const Change *change, bool gains);

/* "overrides a denial that notes has on /notes/" */
void words_for_override(Buf *out, const Names *names, const Rule *denial);

/* A whole line for each of the cautions about approving `rule`. */
void lines_for_cautions(Buf *out, const Names *names, const Rule *rule, const Cautions *cautions);

/* "read by anonymous from this device, on /a of notes" */
void words_for_question(Buf *out, const Names *names, const Question *question);

/* "rule 7 on /a/ (request, acl.cfg:3): backup may read from anywhere"; with no rule, the reason. */
void words_for_decision(Buf *out, const Names *names, const Decision *decision,
                        const char *package);

/* "rule 7, /a/ of notes: backup may read from anywhere (was pending)" */
void words_for_edit(Buf *out, const Names *names, Edit edit);

/* A whole line: `prefix`, the rule in words, and its state unless that is active. */
void line_for_rule(Buf *out, const Names *names, const char *prefix, const Rule *rule);

/* For showing a rule by itself: its sentence, escaped and with no line end, and a line for each of
 * its cautions, if those are given. */
void rule_to_text(Buf *sentence, Buf *lines, const Names *names, const Rule *rule,
                  const Cautions *cautions);

/* A line for each edit, marked +, ~ or -. A long list is cut after MAX_RULES_SHOWN. */
void line_for_edit(Buf *out, const Names *names, Edit edit);
void lines_for_edits(Buf *out, const Names *names, const Edits *edits);

enum { MAX_RULES_SHOWN = 40 };

/* The line that ends a list which was cut. Nothing is added if `count` is 0. */
void line_for_hidden(Buf *out, const Names *names, size_t count);

/* How to find the file from the working folder. An entry of an archive follows it after `!/`. */
FilePath file_name_text(FileName file);

typedef struct {
    char text[32];
} TimeText;

/* Seconds since 1970, as ISO 8601 in UTC. */
TimeText time_text(int64_t seconds);

/* "512 bytes" or "1.5 GiB" */
FixedText size_text(uint64_t bytes);

/* How long ago that time was: "3 hours" */
FixedText age_text(int64_t seconds);

/* The `decapp check` command that asks the question. */
void command_for_question(Buf *out, const Question *question);

/* The options that name a root and a configuration, each after a space. Either may be NULL. A
 * configuration that could not be read again, such as a pipe, is left out. */
void command_add_host(Buf *out, const char *root, const char *config);

/* An argument for a shell, after a space. */
void command_add_quoted(Buf *out, Str argument);
