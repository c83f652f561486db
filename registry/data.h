/* What is recorded about apps' data: the copies of it, where its folder was last seen, and whose it
 * was once the app is gone. registry_app reads the first two. */
#pragma once

#include "acl/model/id.h"
#include "registry/registry.h"

/* What a copy is kept for. An app has at most one with each role but the first and the last. */
typedef enum {
    COPY_SAVED,        /* as its generation left the data */
    COPY_FOR_COMMANDS, /* the same, and it is to be put back unless their install is committed */
    COPY_FOR_TRIAL,    /* the same, and it is to be put back if the trial fails */
    COPY_DUE,          /* it is being put back, so the data folder is not fit to use */
    COPY_SET_ASIDE,    /* what a version that failed has left */
    COPY_RETIRED,      /* it is to be deleted; a copy that is still being made has this role too */
    COPY_ROLE_COUNT
} CopyRole;

typedef struct {
    int64_t number; /* names its folder; 0 stands for no copy */
    CopyRole role;
    /* The generation that wrote the data. For one that is set aside, that which came back. */
    int64_t generation;
    const char *version;
    int64_t time; /* in seconds since 1970 */
    uint64_t bytes, fingerprint;
    int64_t displaces; /* for one that is due: the copy that the data folder's contents become */
} DataCopy;

enum { ON_ROOTS_MOUNT = -1 };

typedef struct {
    bool is_seen; /* the data folder has been there, and so must never be made again */
    /* How many folders it was below its mount point, or ON_ROOTS_MOUNT if it had none of its own.
     */
    int64_t mount_depth;
    VEC(DataCopy) copies; /* oldest first */
} DataRecord;

/* The newest copy with this role, or NULL. */
const DataCopy *data_copy_with(const DataRecord *data, CopyRole role);

static inline bool copy_is_saved(const DataCopy *copy)
{
    return copy->role == COPY_SAVED || copy->role == COPY_FOR_COMMANDS ||
           copy->role == COPY_FOR_TRIAL;
}

/* The newest copy of the data that this generation left, or NULL. */
const DataCopy *data_saved_by(const DataRecord *data, int64_t generation);

/* Whether the data folder may hold what an unfinished change wrote, and not yet its copy. */
static inline bool data_awaits_copy(const DataRecord *data)
{
    return data_copy_with(data, COPY_DUE) || data_copy_with(data, COPY_FOR_COMMANDS);
}

Status registry_data(Registry *registry, Arena *arena, const Id *app, DataRecord *data,
                     Diagnostics *diags);

/* Does nothing unless the app is installed. */
Status registry_note_data_folder(Registry *registry, const Id *app, int64_t mount_depth,
                                 Diagnostics *diags);

/* Adds the copy, or replaces the one with its number. */
Status registry_write_copy(Registry *registry, const Id *app, const DataCopy *copy,
                           Diagnostics *diags);

/* Makes copy `number` due, and adds `displaced`, under a new number, for what the data folder holds
 * now. If that is to be set aside, whatever was set aside before is retired. */
Status registry_order_put_back(Registry *registry, const Id *app, int64_t number,
                               DataCopy displaced, Diagnostics *diags);

/* Call this when the app's generations or its trial have changed. It retires the copies that are no
 * longer needed. */
Status registry_retire_copies(Registry *registry, const Id *app, Diagnostics *diags);

/* Retires the saved copies that are newer than copy `number`. */
Status registry_retire_copies_after(Registry *registry, const Id *app, int64_t number,
                                    Diagnostics *diags);

/* Once the disk is rid of it. */
Status registry_forget_copy(Registry *registry, const Id *app, int64_t number, Diagnostics *diags);

/* The name that the app had when it was last uninstalled, or NULL. */
Status registry_former_name(Registry *registry, Arena *arena, const Id *app, const char **name,
                            Diagnostics *diags);
