/* Rules, apps and changes as JSON objects, and as the lines that several commands show. */
#pragma once

#include "acl/model/edit.h"
#include "installer/cli/render/words.h"

/* The members only, so that a caller can add its own. */
void json_rule_members(Json *json, const Rule *rule);
void json_app_members(Json *json, const Generation *app);
void json_decision_members(Json *json, const Decision *decision);
void json_question_members(Json *json, const Question *question);
void json_change_members(Cli *cli, const Change *change, bool gains);

/* A NULL rule is null. */
void json_rule(Json *json, const char *key, const Rule *rule);

/* Writes the member `changes`. */
void json_edits(Json *json, const Edits *edits);

/* One rule in words after `prefix`, with its state unless it is active. */
void say_rule(Cli *cli, const char *prefix, const Rule *rule);

/* Each edit with a sign for its kind; only the first of very many. */
void say_edit(Cli *cli, Edit edit);
void say_edits(Cli *cli, const Edits *edits);

enum { MAX_RULES_SHOWN = 40 };

/* Ends a list that left out `count` rules, if it left out any. */
void say_hidden(Cli *cli, size_t count);

/* The list of those rules that have this topic. */
void json_rules_of(Json *json, const char *key, const Rules *rules, Topic topic);
