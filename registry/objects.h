/* The objects that apps have put. */
#pragma once

#include "acl/model/object.h"
#include "registry/registry.h"

/* Appends the object with this id, if there is one; or all, by id, if `id` is NULL. */
Status registry_objects(Registry *registry, Arena *arena, const Id *id, Objects *objects,
                        Diagnostics *diags);

/* Adds the object, or replaces the one with its id. */
Status registry_put_object(Registry *registry, const Object *object, Diagnostics *diags);

Status registry_remove_object(Registry *registry, const Id *id, Diagnostics *diags);
Status registry_remove_objects_of(Registry *registry, const Id *app, Diagnostics *diags);
