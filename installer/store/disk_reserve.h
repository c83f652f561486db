/* Space that is set aside beside the registry, so that access can be taken away on a full disk.
 * Nothing here fails: without the spare, a change has only the usual room. */
#pragma once

#include "installer/host/host.h"

/* Gives the space back to the disk. */
void disk_reserve_release(const Host *host);

/* Sets aside what removing every rule would take, or as much of that as there is. */
void disk_reserve_restore(Host *host);
