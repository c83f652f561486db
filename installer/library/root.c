/* Opening a root, and the functions that work on a whole root: verify, sync, approve and revoke. */
#include "installer/actions/apps/apps.h"
#include "installer/actions/query/query.h"
#include "installer/actions/rules/rules.h"
#include "installer/library/bridge.h"
#include "installer/sync/sync.h"

static bool pass_progress_on(void *context, Activity activity, uint64_t done, uint64_t total)
{
    const decapp_root *root = context;
    /* A caller may have a table of the activities that it knows, so it gets no new ones. */
    if (activity == ACTIVITY_STOPPING || activity == ACTIVITY_WATCHING)
        activity = ACTIVITY_WAITING;
    return !root->progress ||
           root->progress(root->progress_context, (decapp_activity)activity, done, total);
}

static Status open_root(decapp_root *root, const char *path, const char *config, Diagnostics *diags)
{
    TRY(host_open(&root->host, (HostOptions){.root = path, .config = config}, diags));
    root->host.observer = (Observer){pass_progress_on, root};
    return STATUS_OK;
}

decapp_status decapp_root_open(decapp_root **root, const char *path, const char *config,
                               decapp_diagnostics *diagnostics)
{
    RETURN_NEW(root, decapp_root_free, diagnostics, open_root(*root, path, config, diags));
}

void decapp_root_free(decapp_root *root)
{
    if (root)
        host_release(&root->host);
    free(root);
}

void decapp_root_set_progress(decapp_root *root, decapp_progress progress, void *context)
{
    if (!root)
        return;
    root->progress = progress;
    root->progress_context = context;
}

static Status resolve(decapp_id *app, decapp_root *root, const char *name, Diagnostics *diags)
{
    Id found;
    REQUIRE(app && root && name);
    TRY(find_app(&root->host, word_of(name), &found, diags));
    *app = id_out(&found);
    return STATUS_OK;
}

decapp_status decapp_find_app(decapp_id *app, decapp_root *root, const char *name,
                              decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, resolve(app, root, name, diags));
}

static Status verify_root(decapp_root *root, const decapp_id *app, Diagnostics *diags)
{
    Id id;
    VerifyResult verified;
    REQUIRE(root);
    TRY(bridge_optional_id(app, ID_APP, &id, diags));
    return verify(&root->host, app ? &id : NULL, &verified, diags);
}

decapp_status decapp_verify(decapp_root *root, const decapp_id *app,
                            decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, verify_root(root, app, diags));
}

static Status sync_root(decapp_root *root, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SyncReport report;
    REQUIRE(root);
    SCOPED(Plan) import = {0};
    return stack_sync(&root->host, &arena, (SyncOptions){0}, &import, &report, diags);
}

decapp_status decapp_sync(decapp_root *root, decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, sync_root(root, diags));
}

static Status set_state(decapp_root *root, const decapp_id *app, RuleChoice rules, State state,
                        bool yes, Diagnostics *diags)
{
    Id id;
    SCOPED(Plan) plan = {0};
    REQUIRE(root && (rules.ids || !rules.count));
    TRY(bridge_id(app, ID_APP, &id, diags));
    TRY((state == STATE_ACTIVE ? plan_approve : plan_revoke)(&plan, &root->host, &id, &rules,
                                                             (PlanOptions){.yes = yes}, diags));
    return plan_commit(&plan, diags);
}

decapp_status decapp_approve(decapp_root *root, const decapp_id *app, const int64_t *rules,
                             size_t count, decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics,
                  set_state(root, app, (RuleChoice){rules, count}, STATE_ACTIVE, false, diags));
}

decapp_status decapp_revoke(decapp_root *root, const decapp_id *app, const int64_t *rules,
                            size_t count, bool yes, decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics,
                  set_state(root, app, (RuleChoice){rules, count}, STATE_REVOKED, yes, diags));
}
