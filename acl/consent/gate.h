/* The consent gate, which every change to rules passes.
 *
 * No call may go from denied to allowed without a ground: the word of the app that owns the path, a
 * person's consent, or the host's policy. The gate compares what is allowed before and after a
 * change. It takes each request that would open something with no ground out of force, and says
 * what a person must still agree to. It is a pure function of its arguments, and gate.c has a table
 * of its cases. */
#pragma once

#include "acl/consent/policy.h"
#include "acl/consent/revocations.h"
#include "acl/consent/step.h"
#include "acl/consent/undo_limits.h"
#include "acl/decide/compare.h"

/* The kinds of change that the gate tells apart. */
typedef enum {
    INTENT_INSTALL, /* an app declares its first rules */
    INTENT_UPGRADE, /* it declares others in their place: also in a rollback or a reinstall */
    INTENT_REPLACE, /* another app with its id does, so no approval carries over */
    INTENT_APPROVE,
    INTENT_REVOKE,
    INTENT_RUNTIME, /* an app adds or removes a run-time rule on its own paths */
    INTENT_UNINSTALL,
    INTENT_IMPORT,
    INTENT_UNDO, /* an upgrade failed to start, and its rules go back to what they were */
    INTENT_COUNT,
} Intent;

/* All that the gate needs to know of a change, apart from its edits of rules. */
typedef struct {
    Intent intent;
    Id app; /* whose change it is */
    Credentials credentials;
    const char *user; /* who is recorded with each approval */
    bool yes, defer;
    const Policy *policy;
    Revocations revocations;           /* of that app */
    const TrialChanges *trial_changes; /* for an undo */
} Proposal;

/* Why something that was denied may now be allowed. */
typedef enum { GROUND_OWNER, GROUND_PERSON, GROUND_POLICY, GROUND_IMPORT, GROUND_COUNT } Ground;

extern const char *const GROUND_NAMES[GROUND_COUNT];

/* Access that the change opens. */
typedef struct {
    const Change *change;
    Ground ground;
    bool asks;   /* it needs a person's consent, although it is not a request's */
    bool latent; /* a run-time rule or a request hides it for now */
} Widening;

/* The gate's result. */
typedef struct {
    Steps steps; /* sorted */
    VEC(Widening) widened;
    Changes narrowed;
    size_t asked_requests, asked_widenings; /* how many of each need a person's consent */
} Ruling;

/* The caller fills `ruling->steps` with the proposed steps, and with one that changes nothing for
 * each stored rule that they could affect: the rules on the paths above theirs, and the requests on
 * the paths below. The `after` of a proposed rule or a request must be a copy, since the gate sets
 * its state. The rest of the ruling is made in `arena`. */
Status gate_pass(Arena *arena, const Proposal *proposal, Ruling *ruling, Diagnostics *diags);

/* The ground on which a rule is in force. */
Ground rule_ground(const Rule *rule);
