/* The meaning of selectors. */
#pragma once

#include "acl/selector/selector.h"

/* Allocates nothing. */
bool selector_matches(const Selector *selector, const Object *object);

/* Whether its answer can depend on an absent time being `$none`, as in CYFS's guide, or 0. */
bool selector_depends_on_absent_time(const Selector *selector);

/* The object as the stack's store keeps it, with 0 for each absent time. */
Object object_as_stored(const Object *object);
