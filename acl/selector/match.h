/* The meaning of selectors. */
#pragma once

#include "acl/selector/selector.h"

/* Allocates nothing. */
bool selector_matches(const Selector *selector, const Object *object);
