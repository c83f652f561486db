#include "installer/library/change.h"

#include "installer/actions/apps/apps.h"

_Static_assert((int)DECAPP_DEFER == (int)ANSWER_DEFER, "answers are cast");

static Status request_one_adoption(LibraryChange *change, Host *host, Diagnostics *diags)
{
    Request *request = &change->request;
    Ids apps = {0};
    TRY(VEC_PUSH(&change->arena, &apps, request->app));
    TRY(adopt_prepare(host, &change->arena, &apps, request->options.dry_run, diags));
    return apps.count ? request_adoption(request, host, &change->arena, &change->package,
                                         change->options.package, diags)
                      : STATUS_NO;
}

Status library_change_request(LibraryChange *change, decapp_root *root, ChangeArguments arguments,
                              bool dry_run, Diagnostics *diags)
{
    REQUIRE(root);
    Host *host = &root->host;
    Request *request = &change->request;
    const RuleChoice *rules = &arguments.rules;
    TRY(options_read(&change->options, &change->arena, host, arguments.options, diags));
    *request = (Request){arguments.action, .options = change->options.request, .choice = *rules};
    request->options.dry_run = dry_run;
    request->options.yes |= request->action == ACTION_APPROVE; /* to approve is to consent */
    if (request->action == ACTION_INSTALL) {
        const char *package = arguments.package;
        REQUIRE(package);
        return request_install(request, host, &change->package, package, &change->options.package,
                               diags);
    }
    TRY(bridge_id(arguments.app, ID_APP, &request->app, diags));
    REQUIRE(rules->ids || !rules->count);
    if (request->action == ACTION_ADOPT)
        return request_one_adoption(change, host, diags);
    return request->action == ACTION_ROLLBACK ? request_rollback(request, host, diags) : STATUS_OK;
}

Status library_change_plan(LibraryChange *change, Host *host, Diagnostics *diags)
{
    const Plan *plan = &change->plan;
    TRY(transaction_plan(host, &change->arena, &change->request, &change->plan, diags));
    /* This comes after the check for strict mode, which a package with install commands can pass.
     */
    if (plan_brings_files(plan) && plan->next.scripts_skipped) {
        WARN(diags, CODE_SCRIPTS_SKIPPED, NOWHERE,
             "the install commands of `%s` are skipped, so its service may lack what it needs" HELP
             "to run them, install it with the sandbox chosen for install commands",
             plan->next.name);
        change->request.review = PLAN_SEEN; /* so that they do not run after all */
    }
    return STATUS_OK;
}
