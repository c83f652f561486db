/* From an app's denied calls to the requests that would allow them, by a root's rules. */
#pragma once

#include "acl/advice/suggest.h"
#include "installer/actions/query/denials.h"

/* The denials are all of `app`, from this zone. The suggestion is made in `arena`. */
Status suggest_for_app(Host *host, Arena *arena, const Id *app, const Denials *denials,
                       Suggestion *suggestion, Diagnostics *diags);
