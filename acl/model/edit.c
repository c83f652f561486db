#include "acl/model/edit.h"

const char *const EDIT_NAMES[EDIT_COUNT] = {"added", "changed", "removed"};
