/* Finds the lines in the stack's log that tell of a request which a rule refused. */
#pragma once

#include "acl/model/question.h"

#define DENIAL_MARK "global check access but been rejected! source="

/* A cache of parsed ids; zero is an empty one. A log repeats the same few ids, and base58 is slow
 * to parse. */
typedef struct {
    struct {
        char text[56];
        size_t size;
        Id id;
    } slots[256];
} IdCache;

/* False if the line is of another kind, or is cut. The question borrows its path from the line. */
bool log_line_read(Str line, IdCache *ids, Question *question);

/* A scan of a log of any size, in constant memory. The caller sets the first three members, and
 * leaves the rest zero. */
typedef struct {
    Status (*found)(void *context, const Question *question); /* the question is borrowed */
    void *context;
    const char *encoding; /* of paths that are not UTF-8; or NULL */

    uint64_t unread;     /* counts denials that are cut short or have an unknown form */
    bool has_stack_line; /* it has met a line that the stack wrote, of any kind */

    IdCache ids;
    bool has_begun, in_long_line;
    const WideEncoding *wide; /* the log's encoding, if it is UTF-16 or UTF-32 */
    Buf undecoded, text;      /* what is left over of a character, and of a line */
} LogScan;

/* Takes the next bytes of a log, and calls `found` for each denial in them. The first call must
 * bring at least four bytes, unless the log is shorter. */
Status log_scan_add(LogScan *scan, Str bytes);

/* Takes a last line that has no line end. The next bytes are then those of another log. */
Status log_scan_end(LogScan *scan);

void log_scan_release(LogScan *scan);
DEFINE_SCOPED(LogScan, log_scan_release)
