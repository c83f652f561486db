/* What an app can still do on the paths where its access was just revoked. */
#pragma once

#include "installer/change/plan.h"

typedef struct {
    const Rule *rule; /* through which */
    Id caller;
    Str path;
    Reach reach;
} ResidualAccess;

typedef VEC(ResidualAccess) ResidualAccessList;

/* For a revocation, whether or not it is applied yet. The list lives in the plan's arena. */
Status residual_access_find(Plan *plan, ResidualAccessList *found, Diagnostics *diags);
