/* The paths that rules govern. A normal path starts and ends with `/` and has no empty segment. */
#pragma once

#include "acl/support/fields.h"

enum { MAX_PATH_LENGTH = 4096 };

/* Makes a rule's normal path in `arena`. Fails with `bad-path` or `limit`. */
Status path_read(Arena *arena, Word word, Str *path, Diagnostics *diags);

/* The part of a question's path that rules see: all before its last `?`. */
Str path_without_query(Str path);

/* Whether a segment is `.` or `..`. */
bool path_has_dots(Str path);

/* Appends the normal form of any path. */
void path_normalise(Buf *out, Str path);

/* Shortens a normal path to its parent; false for `/`. */
bool path_ascend(Str *path);

/* Whether it is a normal path that a question can name. The stack also holds rules on others. */
bool path_is_askable(Str path);

/* Whether an ACL file could have a rule on it. */
bool path_is_nameable(Str path);

/* How many segments a normal path has. */
size_t path_depth(Str path);

/* Whether one of two normal paths is on, above or below the other. */
static inline bool path_overlaps(Str a, Str b)
{
    return str_starts(a, b) || str_starts(b, a);
}
