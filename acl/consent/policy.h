/* The host's standing answers to apps' requests. */
#pragma once

#include "acl/model/rule.h"

typedef enum { POLICY_APPROVE, POLICY_DENY, POLICY_SILENT } PolicyAction;

typedef struct {
    Id by, app, owner; /* unset matches any */
    Str path;
    Bits access;
    Category farthest;
    PolicyAction action;
} PolicyEntry;

typedef VEC(PolicyEntry) Policy;

/* What is known about the app that asks, beyond its own word. */
typedef struct {
    bool id_vouched; /* the operator or a signature gave its id */
    Id signer;       /* may be unset */
} Credentials;

/* What the first matching entry says. */
PolicyAction policy_decide(const Policy *policy, const Rule *request, const Credentials *asker);
