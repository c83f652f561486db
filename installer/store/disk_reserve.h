/* Keeps some disk space in reserve, in a file beside the registry, so that access can be revoked
 * even when the disk is full. Failures are ignored: a change then has only the space that is free
 * anyway. */
#pragma once

#include "installer/host/host.h"

/* Deletes the file, which frees its space for the change that follows. False if there was none. */
bool disk_reserve_release(const Host *host);

/* Reserves enough space to remove every rule, or as much of that as is free. */
void disk_reserve_restore(Host *host);
