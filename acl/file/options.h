/* How an ACL file is read, and how large it may be. */
#pragma once

#include "acl/model/rule.h"

enum {
    MAX_ACL_FILE_SIZE = 16 << 20,
    MAX_RULES = 200000,
    /* Of all rules' paths together. Bytes cost room in the registry, and segments in an index. */
    PATH_BYTES_FOR_EACH_RULE = 64,
    SPARE_PATH_BYTES = 2 << 20,
    MAX_PATH_SEGMENTS = 1000000,
};

typedef struct {
    Id app; /* whose file it is */
    const Aliases *aliases;
    bool compat;
    bool keeps_own_dec_id; /* in a request, as `compat` also does */
    /* Unless NULL, this gets the ids that the rules may not show: that of each section, and each
     * `dec_id` in a request. */
    Ids *named_apps;
} AclOptions;
