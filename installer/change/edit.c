#include "installer/change/edit.h"

#include "installer/actions/sync.h"
#include "installer/store/recover.h"

static Status check_installed(Host *host, const Id *app, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Transaction) reading = {0};
    AppRecord record;
    TRY(host_read(host, &reading, diags));
    return !app || id_equal(app, &ID_SYSTEM)
               ? STATUS_OK
               : host_installed_app(host, &arena, app, &record, diags);
}

Status edit_begin(Host *host, const Id *app, Transaction *writing, Diagnostics *diags)
{
    TRY(store_recover(host, SEVERITY_WARNING, diags));
    TRY(check_installed(host, app, diags)); /* first, so that a mistake creates no root */
    TRY(host_write(host, writing, diags));
    return check_installed(host, app, diags);
}

Status edit_add(Edited *edited, const Rule *before, const Rule *after)
{
    Edit edit = {before, NULL};
    if (after) {
        NEED(edit.after = NEW(&edited->arena, Rule));
        *edit.after = *after;
    }
    return edit_matters(edit) ? VEC_PUSH(&edited->arena, &edited->edits, edit) : STATUS_OK;
}

Status edit_finish(Host *host, Transaction *writing, const char *action, const Id *app,
                   Edited *edited, Diagnostics *diags)
{
    size_t count = edited->edits.count;
    Event event = {.action = action, .app = *app, .edits = edited->edits};
    NEED(event.summary = arena_printf(&edited->arena, "%zu rule%s", count, plural(count)));
    TRY(count ? host_commit(host, writing, event, diags) : transaction_commit(writing, diags));
    edited->committed = true;
    return sync_after_change(host, diags);
}
