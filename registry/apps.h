/* Installed apps, their generations, and the files of each. */
#pragma once

#include "registry/data.h"

typedef struct {
    uint8_t bytes[32];
} Digest;

typedef enum { ROLE_CURRENT, ROLE_PREVIOUS, ROLE_RETIRED, ROLE_COUNT } Role;

/* One version of one app, as it was installed. */
typedef struct {
    Id app;
    int64_t number; /* names its folder; 0 stands for no generation */
    Role role;
    const char *name, *version;
    Digest digest;  /* of the packaged files */
    unsigned parts; /* a bit for each folder that it has */
    bool id_pinned; /* the operator, not the package, gave the id */
    Id signer;      /* the owner who signed its package; may be unset */
    bool scripts_skipped;
    const char *start, *stop, *status; /* commands, or NULL */
} Generation;

typedef VEC(Generation) Generations;

typedef struct {
    const char *path; /* in the generation */
    unsigned mode;    /* type and permissions, as stat gives them */
    Digest sha256;    /* of a file's contents, or a link's target */
} FileRecord;

typedef VEC(FileRecord) FileRecords;

/* Orders two FileRecords by path. */
int file_record_compare(const void *a, const void *b);

/* What a zip's entry was found to decode to. */
typedef struct {
    Digest compressed, contents;
} DecodedEntry;

/* The compressed entries of the zips that a generation came from, sorted by `compressed`. An
 * upgrade that finds an entry here knows its contents without decoding it. The index says nothing
 * about the files on disk, and to lack it costs only time. */
typedef VEC(DecodedEntry) ZipIndex;

/* What is recorded of a generation's files. */
typedef struct {
    FileRecords files;
    ZipIndex zip_index;
} Inventory;

/* The current generation of each app, by name. */
Status registry_apps(Registry *registry, Arena *arena, Generations *apps, Diagnostics *diags);

/* The trial of an app's current generation (trials.h). */
typedef struct {
    uint64_t seconds; /* that the service must last; 0 if there is no trial */
    int64_t event;    /* of the history, with which it began */
    /* What was current and previous before. Either may be retired, but must not be deleted yet. */
    Generation fallback, fallback_previous;
} Trial;

/* All that the registry knows about one app's folders. */
typedef struct {
    Generation current, previous;
    VEC(int64_t) retired;
    Trial trial;
    DataRecord data;
    bool is_enabled;       /* its service was started, and not stopped since */
    bool purge;            /* its data and logs are still to be deleted */
    int64_t purge_ordered; /* when, in nanoseconds since 1970; 0 if that is not known */
} AppRecord;

Status registry_app(Registry *registry, Arena *arena, const Id *app, AppRecord *record,
                    Diagnostics *diags);

Status registry_files(Registry *registry, Arena *arena, const Generation *generation,
                      FileRecords *files, Diagnostics *diags);

/* Reads the index of the app's current generation, which is empty if it has none. */
Status registry_zip_index(Registry *registry, Arena *arena, const Id *app, ZipIndex *index,
                          Diagnostics *diags);

/* Records a new current generation. */
Status registry_add_generation(Registry *registry, const Generation *generation,
                               const Inventory *inventory, Diagnostics *diags);

/* Does nothing for a generation whose number is 0. */
Status registry_set_role(Registry *registry, const Generation *generation, Role role,
                         Diagnostics *diags);

/* Lists the apps that are enabled and have a service, by name. */
Status registry_enabled_apps(Registry *registry, Arena *arena, Ids *apps, Diagnostics *diags);

/* Adds the app to those, if it is installed, or takes it off. */
Status registry_set_enabled(Registry *registry, const Id *app, bool is_enabled, Diagnostics *diags);

/* Forgets the app and its revocations, but not its name (data.h). Its rules and objects must go in
 * the same transaction. */
Status registry_remove_app(Registry *registry, const Generation *last, Diagnostics *diags);

/* Records that the app's data and logs, as they are `now`, are to be deleted. */
Status registry_order_purge(Registry *registry, const Id *app, int64_t now, Diagnostics *diags);

/* Forgets the retired generations and the purge that `deleted` has, once the disk is rid of them.
 */
Status registry_forget_deleted(Registry *registry, const Id *app, const AppRecord *deleted,
                               Diagnostics *diags);
