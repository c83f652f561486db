#include "installer/stack/dump_files.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "installer/stack/dump.h"
#include "installer/system/files.h"

/* Appends the names of the JSON files in a folder. */
static Status list_dumps(Arena *arena, const char *folder, Strings *names, Diagnostics *diags)
{
    Strings all = {0};
    TRY(folder_list(arena, AT_FDCWD, folder, &all, diags));
    VEC_EACH (name, &all)
        if (**name != '.' && str_ends_any_case(str_of(*name), ".json"))
            TRY(VEC_PUSH(arena, names, *name));
    return STATUS_OK;
}

static bool app_of_dump(const char *name, Id *app)
{
    return str_ends_any_case(str_of(name), ".json") &&
           id_resolve((Str){name, strlen(name) - strlen(".json")}, NULL, app) &&
           id_is_kind(app, ID_APP);
}

static Status read_dump(Arena *arena, const char *path, Dumps *dumps, Diagnostics *diags)
{
    Id app;
    SCOPED(Buf) bytes = {0};
    struct stat info;
    if (stat(path, &info) || !S_ISREG(info.st_mode))
        return FAIL(diags, CODE_FILE_MISSING, NOWHERE,
                    "there is no dump file or folder %s" HELP
                    "an OOD keeps its dumps in /cyfs/etc/meta/global-state",
                    path);
    if (!app_of_dump(basename(path), &app))
        return FAIL(diags, CODE_BAD_ID, place_at(&(Text){.file.name = path}, 0, 0),
                    "the name of %s does not say whose rules it holds" HELP
                    "a dump is named `<app id>.json` or `system.json`",
                    path);
    TRY(file_read(path, MAX_DUMP_SIZE, &bytes, diags));
    TRY(dump_read(arena, (RawText){.file.name = path, .bytes = buf_str(&bytes)}, &app,
                  &dumps->rules, diags));
    return VEC_PUSH(arena, &dumps->read, app);
}

Status dumps_read(Arena *arena, const char *path, Dumps *dumps, Diagnostics *diags)
{
    struct stat info;
    if (stat(path, &info) || !S_ISDIR(info.st_mode))
        return read_dump(arena, path, dumps, diags);
    size_t errors = diags->errors;
    Strings names = {0};
    TRY(list_dumps(arena, path, &names, diags));
    VEC_EACH (name, &names)
        KEEP_GOING(read_dump(arena, file_path("%s/%s", path, *name).text, dumps, diags));
    if (!names.count)
        WARN(diags, CODE_FILE_MISSING, NOWHERE,
             "the folder %s has no dump files" HELP
             "an OOD keeps them in /cyfs/etc/meta/global-state",
             path);
    return diag_verdict(diags, errors);
}

Status dumps_read_leniently(Arena *arena, const char *folder, Dumps *dumps, Diagnostics *diags)
{
    Strings names = {0};
    Status listed = file_exists(file_path("%s/.", folder).text)
                        ? list_dumps(arena, folder, &names, AS_WARNINGS(diags))
                        : io_failed(AS_WARNINGS(diags), "read the stack's dumps in", folder);
    VEC_EACH (name, &names) {
        Id app;
        size_t count = dumps->rules.count;
        Status status = app_of_dump(*name, &app)
                            ? read_dump(arena, file_path("%s/%s", folder, *name).text, dumps,
                                        AS_WARNINGS(diags))
                            : STATUS_OK;
        if (status_is_fatal(status))
            return status;
        if (status != STATUS_OK) {
            dumps->rules.count = count;
            TRY(VEC_PUSH(arena, &dumps->unread, app));
        }
    }
    return listed == STATUS_HOST ? STATUS_NO : listed;
}
