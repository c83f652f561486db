#include "acl/model/edit.h"

const char *const EDIT_NAMES[EDIT_COUNT] = {
    [EDIT_ADDED] = "added", [EDIT_CHANGED] = "changed", [EDIT_REMOVED] = "removed"};
