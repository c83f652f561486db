/* The consent gate, which every change to rules passes. It compares what is allowed before and
 * after, takes each request that would open something without a ground out of force, and says what
 * a person must still agree to. It is a pure function of its arguments. */
#pragma once

#include "acl/consent/policy.h"
#include "acl/consent/revocations.h"
#include "acl/consent/step.h"
#include "acl/consent/undo_limits.h"
#include "acl/decide/compare.h"

/* The kinds of change, by who stands behind them. */
typedef enum {
    INTENT_INSTALL, /* an app's first declarations */
    INTENT_UPGRADE, /* other declarations in their place: also a rollback or a reinstall */
    INTENT_REPLACE, /* the same, but no approval carries over */
    INTENT_APPROVE,
    INTENT_REVOKE,
    INTENT_RUNTIME, /* the paths' owner acts */
    INTENT_UNINSTALL,
    INTENT_IMPORT,
    INTENT_UNDO, /* an upgrade failed to start, and its rules go back to how they stood */
} Intent;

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

typedef struct {
    const Change *change;
    Ground ground;
    bool asks;   /* a person must agree to it, apart from any request */
    bool latent; /* a run-time rule or a request hides it for now */
} Widening;

typedef struct {
    Steps steps; /* sorted */
    VEC(Widening) widened;
    Changes narrowed;
    size_t asked_requests, asked_widenings;
} Ruling;

/* `ruling->steps` holds the proposed steps, and an unchanged one for each rule that is near them:
 * above them, and the requests below. A request's `after` must be a copy, since the gate sets its
 * state. The rest of the ruling is made in `arena`. */
Status gate_pass(Arena *arena, const Proposal *proposal, Ruling *ruling, Diagnostics *diags);

/* What a rule in force rests on. */
Ground rule_ground(const Rule *rule);
