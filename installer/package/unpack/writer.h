/* Puts files into a new generation's folder, one after another, and shares those that have not
 * changed with the installed generation.
 *
 * A file is not created as long as its bytes equal those of the installed file with the same path,
 * size and mode. If they do to the end, it becomes a hard link, and no data is written. At the
 * first difference it is created, and what had matched is copied from the installed file. So the
 * package is read only once, which is all that a tar allows. */
#pragma once

#include "installer/package/source/dir_cache.h"
#include "installer/system/baseline.h"
#include "installer/system/flusher.h"
#include "installer/system/wait.h"

typedef struct {
    Fd folder;                /* an empty one; or -1, to only read */
    const char *path;         /* of the folder, for messages */
    const Baseline *baseline; /* or NULL */
    bool may_link;            /* if not, an unchanged file is copied from the baseline */
    struct timespec now;      /* the time of the install; needed only with a baseline */
    ZipIndex known_entries;   /* which need not be decoded to learn their digests */
} Destination;

#define NO_DESTINATION ((Destination){.folder = -1, .path = ""})

/* Each thread has its own. */
typedef struct {
    const Tree *files;
    Destination to;
    Flusher *flusher;  /* is told of what is written */
    Observer observer; /* can cancel long work on one file */
    DirCache dirs, baseline_dirs;
    mode_t surviving_bits; /* of a mode, that the umask is known to leave alone */
    const Entry *file;     /* the one at hand */
    Fd fd;                 /* of that file, once it has been created */
    Fd installed;          /* of the baseline's file, as long as it may be the same */
    uint64_t matched;      /* how many of its bytes are known to be */
} Writer;

Writer writer_for(const Tree *files, Destination to, Flusher *flusher, Observer observer);
void writer_release(Writer *writer);

/* A file is begun, given all its bytes, and finished. */
void writer_begin(Writer *writer, const Entry *file);
Status writer_add(Writer *writer, Str block, Diagnostics *diags);
Status writer_finish(Writer *writer, Diagnostics *diags);

/* Takes the place of writer_add, if the installed file has this digest; `*found` says so. It fails
 * only if the observer cancels. */
Status writer_add_installed(Writer *writer, const Digest *sha256, bool *found);

/* Opens a file that was finished earlier, for reading. The caller closes `*fd`. */
Status writer_reopen(Writer *writer, const Entry *file, Fd *fd, Diagnostics *diags);
