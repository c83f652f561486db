/* The objects that an app puts. The stack keeps these in its own store, so nothing is synced. */
#pragma once

#include "acl/model/object.h"
#include "installer/host/host.h"

/* A second put replaces the access, and each other field that it sets. */
Status object_put(Host *host, Object *object, Diagnostics *diags);
Status object_remove(Host *host, const Id *app, const Id *id, Diagnostics *diags);
Status object_get(Host *host, const Id *app, const Id *id, Object *object, Diagnostics *diags);
