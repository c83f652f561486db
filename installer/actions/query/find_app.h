/* Which app a word stands for. */
#pragma once

#include "installer/host/host.h"

/* Takes an id, `system`, `anonymous`, an alias or an installed app's name. A word that could mean
 * two apps is `ambiguous-app`; a package cannot bring that about for the first three. */
Status find_app(Host *host, Word name, Id *app, Diagnostics *diags);
