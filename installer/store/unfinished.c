#include "installer/store/unfinished.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "installer/host/paths.h"

#define PREFIX "unfinished-"

static FilePath record_path(const Host *host, const Id *app)
{
    return file_path("%s/" PREFIX "%s", host->root, id_text(app).text);
}

static bool create(const Host *host, const Id *app)
{
    SCOPED(Fd) fd = file_open_or_create(AT_FDCWD, record_path(host, app).text, O_RDONLY, FILE_MODE);
    return fd >= 0;
}

static bool has_folder(const Host *host, const Id *app)
{
    return !file_is_absent(store_app_path(host->root, app).text);
}

Status unfinished_record(const Host *host, const Id *app, Diagnostics *diags)
{
    if (create(host, app))
        return file_sync(host->root, diags);
    return errno == ENOSPC || errno == EDQUOT
               ? STATUS_OK
               : io_failed(diags, "create", record_path(host, app).text);
}

void unfinished_record_if_new(const Host *host, const Id *app)
{
    if (!has_folder(host, app))
        create(host, app);
}

bool unfinished_is_recorded(const Host *host, const Id *app)
{
    return file_exists(record_path(host, app).text);
}

Status unfinished_apps(const Host *host, Arena *arena, Ids *apps, Diagnostics *diags)
{
    return folder_app_ids(arena, host->root, PREFIX, apps, diags);
}

/* What recovery has deleted in the app's folder must not come back after a power cut. */
void unfinished_forget(const Host *host, const Id *app)
{
    if (unfinished_is_recorded(host, app) &&
        file_sync(store_app_path(host->root, app).text, UNREPORTED) == STATUS_OK)
        unlink(record_path(host, app).text);
}

void unfinished_forget_if_gone(const Host *host, const Id *app)
{
    /* If the folder is back, another process has begun a change, and the file was its own. */
    if (!has_folder(host, app) && unlink(record_path(host, app).text) == 0 && has_folder(host, app))
        unfinished_record(host, app, UNREPORTED);
}
