/* Reading stored rules. Each function appends to `rules` in `arena`, and leaves them sorted.
 * Rules are written only as part of an event: see history.h. */
#pragma once

#include "acl/model/question.h"
#include "acl/model/rule.h"
#include "registry/regions.h"

typedef enum {
    RULES_ALL,        /* of every app; the id is not used */
    RULES_ON,         /* on the app's paths and objects */
    RULES_DECLARED,   /* the grants, requests and links of its current version, and any carried over
                       */
    RULES_UNDECLARED, /* on its paths and objects, but not from its ACL file */
    RULES_PREVIOUS,   /* those of its previous version, with no ids */
    RULES_CONCERNING, /* on its paths, or requested by it */
    RULES_NAMING,     /* other apps' rules that are on its paths, or have it as their dec_id */
    RULES_CARRIED_OVER, /* its requests that only an earlier version declared */
    RULES_BEFORE_TRIAL, /* those that it declared before the upgrade that is on trial */
} RuleScope;

Status registry_rules(Registry *registry, Arena *arena, RuleScope scope, const Id *app,
                      Rules *rules, Diagnostics *diags);

/* Those that have these ids. None is listed twice, even if `rules` had it already. */
Status registry_rules_numbered(Registry *registry, Arena *arena, const int64_t *ids, size_t count,
                               Rules *rules, Diagnostics *diags);

/* Those of any origin and state that have the key of `key`. */
Status registry_rules_with_key(Registry *registry, Arena *arena, const Rule *key, Rules *rules,
                               Diagnostics *diags);

/* A path, or another topic's subject, on which to look for rules. */
typedef struct {
    const Id *app;
    Topic topic;
    Str subject;
    const Id *dec_id; /* that they must have, be it unset; NULL for any */
} RuleLookup;

/* The rules that match any of `count` lookups. */
Status registry_rules_at(Registry *registry, Arena *arena, const RuleLookup *lookups, size_t count,
                         Rules *rules, Diagnostics *diags);

/* The requests in force that are on a path below that of `key`. */
Status registry_requests_below(Registry *registry, Arena *arena, const Rule *key, Rules *rules,
                               Diagnostics *diags);

/* Those in the regions, which are of different apps. */
Status registry_rules_in(Registry *registry, Arena *arena, const Regions *regions, Rules *rules,
                         Diagnostics *diags);

/* Only those that could decide this question, in time that follows the depth of its path. */
Status registry_rules_for(Registry *registry, Arena *arena, const Question *question, Rules *rules,
                          Diagnostics *diags);

/* The keys of the app's rules that were revoked and not approved since, declared or not; or of all
 * apps' if it is NULL. */
Status registry_revocations(Registry *registry, Arena *arena, const Id *declarer, Rules *keys,
                            Diagnostics *diags);

/* Makes what the app declares now its previous version's. */
Status registry_shelve_rules(Registry *registry, const Id *app, Diagnostics *diags);
