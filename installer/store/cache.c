#include "installer/store/cache.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "installer/host/paths.h"
#include "installer/system/walk.h"

/* It is a link, whose target is the generation's number, so that it is written in one step. */
static FilePath marker_path(const AppLock *lock)
{
    return file_path("%s/cache-since", store_app_path(lock->host->root, &lock->app).text);
}

static Status delete_cache(const AppLock *lock, Diagnostics *diags)
{
    return tree_remove(cache_path(lock->host->root, &lock->app).text, diags);
}

Status cache_hand_over(const AppLock *lock, int64_t number, Diagnostics *diags)
{
    FilePath marker = marker_path(lock);
    TRY(delete_cache(lock, diags));
    TRY(tree_remove(marker.text, diags));
    return symlink(fixed_text("%" PRId64, number).text, marker.text)
               ? io_failed(diags, "create", marker.text)
               : STATUS_OK;
}

Status cache_reconcile(const AppLock *lock, const AppRecord *record, Diagnostics *diags)
{
    FilePath marker = marker_path(lock);
    char since[24] = "1"; /* with no marker, it is the cache of any generation */
    bool is_marked = readlink(marker.text, since, sizeof since - 1) > 0;
    if (record->current.number < strtoll(since, NULL, 10))
        TRY(delete_cache(lock, diags));
    return is_marked && !record->trial.seconds ? tree_remove(marker.text, diags) : STATUS_OK;
}
