/* Plans what a change of version does with the app's data. */
#include "installer/change/planners/planners.h"

#include "installer/store/data_copies.h"
#include "installer/store/data_folder.h"

/* The most that unpacking the request's package writes. */
static uint64_t package_bytes(const Request *request)
{
    uint64_t bytes = 0;
    const Entry *top = request->package ? request->package->build.files.root : NULL;
    for (const Entry *entry = top; entry; entry = tree_next(entry, top))
        bytes += entry->content ? entry->content->size : 0;
    return bytes;
}

static Saving choose_saving(const Draft *d, TreeSize size)
{
    const Id *app = &d->request->app;
    uint64_t limit = d->host->config.saved_data_bytes;
    if (!data_folder_can_be_swapped(d->host, app, &size))
        size.room *= 2; /* what a failed version leaves must then be copied too */
    Copying copying =
        data_copy_foresee(d->host, app, &size, package_bytes(d->request), size.bytes > limit);
    if (copying != COPYING_CLONES && size.bytes > limit)
        return SAVING_TOO_LARGE;
    return copying == COPYING_HAS_NO_ROOM ? SAVING_NO_ROOM : SAVING_PLANNED;
}

/* Today's data has to make way for the copy, so it is saved whatever its size. */
static Status plan_restoring(Draft *d, const TreeSize *size)
{
    Plan *plan = d->plan;
    const Id *app = &d->request->app;
    const DataCopy *copy = data_saved_by(&plan->installed.data, plan->next.number);
    if (!copy || file_is_absent(data_copy_path(d->host->root, app, copy->number).text))
        return FAIL(d->diags, CODE_NOT_FOUND, NOWHERE,
                    "there is no saved data of `%s` %s" HELP
                    "nothing was changed; a rollback can still leave the data as it is" FOR_CLI
                    ", without --data",
                    plan->next.name, plan->next.version);
    if (!data_folder_can_be_swapped(d->host, app, size) &&
        data_copy_foresee(d->host, app, size, 0, false) == COPYING_HAS_NO_ROOM)
        return FAIL(
            d->diags, CODE_IO, NOWHERE,
            "no space left to save today's data in %s, before the older data replaces it" HELP
            "nothing was changed; free some space, then try again",
            data_copies_path(d->host->root, app).text);
    plan->data.restored = copy;
    plan->data.saving = SAVING_PLANNED;
    return STATUS_OK;
}

Status draft_plan_data(Draft *d)
{
    Plan *plan = d->plan;
    const RequestOptions *options = &d->request->options;
    const AppRecord *installed = &plan->installed;
    bool restores = plan->action == ACTION_ROLLBACK && options->restores_data;
    TreeSize size;
    /* The same code is no threat to its data, unless it runs its install commands again. */
    if (!installed->current.number || plan->action == ACTION_NONE ||
        (plan->action == ACTION_REINSTALL && !plan_runs_commands(plan)))
        return STATUS_OK;
    plan->data.saving = SAVING_TURNED_OFF;
    if (!restores && (options->no_save_data || !d->host->config.saved_data_bytes))
        return STATUS_OK;
    TRY(tree_measure(persistent_path(d->host->root, PERSISTENT_DATA, &d->request->app).text,
                     &size));
    plan->data.bytes = size.bytes;
    if (restores)
        TRY(plan_restoring(d, &size));
    else
        plan->data.saving = choose_saving(d, size);
    if (plan->data.saving == SAVING_PLANNED)
        plan->data.replaced =
            data_saved_by(&installed->data, data_writer(installed, size.fingerprint)->number);
    return STATUS_OK;
}

Status draft_check_data_folder(Draft *d)
{
    const AppRecord *installed = &d->plan->installed;
    return installed->current.number ? data_folder_check(d->host, installed, d->diags)
                                     : data_folder_check_new(d->host, d->diags);
}
