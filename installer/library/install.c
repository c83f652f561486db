/* Validating, planning, installing, adopting, rolling back and uninstalling. */
#include "installer/actions/apps/apps.h"
#include "installer/actions/author/validate.h"
#include "installer/change/consent.h"
#include "installer/library/plan_view.h"
#include "installer/sync/sync.h"

_Static_assert((int)DECAPP_SCRIPTS_HOST == (int)SCRIPTS_HOST, "modes are cast");
_Static_assert((int)DECAPP_DEFER == (int)ANSWER_DEFER, "answers are cast");

/* One call's options, as the use cases take them. */
typedef struct {
    Arena arena;
    decapp_options given;
    PackageOptions package;
    PlanOptions options;
    Plan plan;
} Call;

static void call_release(Call *call)
{
    plan_release(&call->plan);
    arena_release(&call->arena);
}
DEFINE_SCOPED(Call, call_release)

static Status read_package_options(Call *call, const Host *host, Diagnostics *diags)
{
    const decapp_options *given = &call->given;
    PackageOptions *package = &call->package;
    *package = package_options_for(host);
    package->source.encoding = given->encoding;
    package->name = given->app_name;
    package->version = given->app_version;
    package->sha256 = given->sha256;
    package->compat |= (given->flags & DECAPP_FLAG_COMPAT) != 0;
    package->needs_signature &= !call->options.allows_unsigned;
    package->aliases = (Aliases){0};
    VEC_EACH (alias, &host->config.aliases)
        TRY(VEC_PUSH(&call->arena, &package->aliases, *alias));
    for (const char *const *pair = given->aliases; pair && *pair; pair++)
        TRY(status_as_usage(alias_add_pair(&call->arena, &package->aliases, *pair, diags)));
    TRY(text_check_encoding(given->encoding, diags));
    TRY(bridge_optional_id(&given->app_id, ID_APP, &package->app_id, diags));
    return bridge_optional_id(&given->owner, ID_ZONE, &package->owner, diags);
}

static Status begin(Call *call, const decapp_root *root, const decapp_options *options,
                    Diagnostics *diags)
{
    const decapp_options *given = &call->given;
    REQUIRE(root);
    if (options && !bridge_struct(&call->given, sizeof call->given, options,
                                  SIZE_THROUGH(decapp_options, consent_context)))
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the options have a wrong `size`, or members from a newer release" HELP
                    "set `size` to sizeof(decapp_options), or upgrade libdecapp");
    REQUIRE(given->flags < 2 * DECAPP_FLAG_ALLOW_UNSIGNED);
    REQUIRE((unsigned)given->scripts <= DECAPP_SCRIPTS_HOST);
    REQUIRE(!(given->flags & DECAPP_FLAG_RUN_SCRIPTS) || !given->scripts ||
            given->scripts == DECAPP_SCRIPTS_HOST);
    call->options = (PlanOptions){
        .yes = given->flags & DECAPP_FLAG_YES,
        .defer = given->flags & DECAPP_FLAG_DEFER,
        .strict = given->flags & DECAPP_FLAG_STRICT,
        .replace = given->flags & DECAPP_FLAG_REPLACE,
        .scripts =
            given->flags & DECAPP_FLAG_RUN_SCRIPTS ? SCRIPTS_HOST : (ScriptMode)given->scripts,
        .allows_unsigned = given->flags & DECAPP_FLAG_ALLOW_UNSIGNED,
        .purge = given->flags & DECAPP_FLAG_PURGE,
        .script_seconds = given->script_timeout,
        .target = given->target,
    };
    for (const char *const *code = given->allow; code && *code; code++)
        TRY(diag_silence(diags, *code));
    return read_package_options(call, &root->host, diags);
}

static Status ask_caller(void *context, const Plan *plan, Answer *answer)
{
    const decapp_options *given = context;
    decapp_plan view = {0};
    Status status = plan_view_fill(&view, plan);
    if (status == STATUS_OK)
        *answer = (Answer)given->consent(given->consent_context, &view);
    arena_release(&view.arena);
    return status;
}

static Status confirm_and_commit(Call *call, Diagnostics *diags)
{
    if (call->given.consent)
        TRY(plan_ask_consent(&call->plan, (ConsentPrompt){ask_caller, &call->given}, diags));
    return plan_commit(&call->plan, diags);
}

static Status check_package(decapp_root *root, const char *package, const decapp_options *options,
                            Diagnostics *diags)
{
    SCOPED(Call) call = {0};
    REQUIRE(package);
    TRY(begin(&call, root, options, diags));
    TRY(validate(package, call.package, root->host.config.target, &(Id){{0}}, diags));
    return call.options.strict ? diag_refuse_warnings(diags, 0) : STATUS_OK;
}

decapp_status decapp_validate(decapp_root *root, const char *package, const decapp_options *options,
                              decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, check_package(root, package, options, diags));
}

/* If `view` is not NULL, this is a dry run that only fills it. */
static Status install(decapp_plan *view, decapp_root *root, const char *package,
                      const decapp_options *options, Diagnostics *diags)
{
    SCOPED(Call) call = {0};
    REQUIRE(package);
    TRY(begin(&call, root, options, diags));
    call.options.dry_run = view != NULL;
    TRY(plan_install(&call.plan, &root->host, package, &call.package, call.options, diags));
    return view ? plan_view_fill(view, &call.plan) : confirm_and_commit(&call, diags);
}

decapp_status decapp_plan_install(decapp_plan **plan, decapp_root *root, const char *package,
                                  const decapp_options *options, decapp_diagnostics *diagnostics)
{
    RETURN_NEW(plan, decapp_plan_free, diagnostics, install(*plan, root, package, options, diags));
}

decapp_status decapp_install(decapp_root *root, const char *package, const decapp_options *options,
                             decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, install(NULL, root, package, options, diags));
}

static Status change_installed(PlanMaker *make, decapp_root *root, const decapp_id *app,
                               const decapp_options *options, Diagnostics *diags)
{
    SCOPED(Call) call = {0};
    Id id;
    TRY(bridge_id(app, ID_APP, &id, diags));
    TRY(begin(&call, root, options, diags));
    TRY(make(&call.plan, &root->host, &id, call.options, diags));
    return confirm_and_commit(&call, diags);
}

decapp_status decapp_rollback(decapp_root *root, const decapp_id *app,
                              const decapp_options *options, decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, change_installed(plan_rollback, root, app, options, diags));
}

decapp_status decapp_uninstall(decapp_root *root, const decapp_id *app,
                               const decapp_options *options, decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, change_installed(plan_uninstall, root, app, options, diags));
}

static Status adopt(decapp_root *root, const decapp_id *app, const decapp_options *options,
                    Diagnostics *diags)
{
    SCOPED(Call) call = {0};
    Id id;
    Ids apps = {0};
    TRY(bridge_id(app, ID_APP, &id, diags));
    TRY(begin(&call, root, options, diags));
    TRY(VEC_PUSH(&call.arena, &apps, id));
    TRY(adopt_prepare(&root->host, &call.arena, &apps, false, diags));
    if (!apps.count)
        return diag_verdict(diags, 0);
    TRY(plan_adopt(&call.plan, &root->host, &id, call.package, call.options, diags));
    Status status = confirm_and_commit(&call, diags);
    if (status == STATUS_OK || call.plan.committed)
        TRY(adopt_finish(&root->host, &id, diags));
    return status;
}

decapp_status decapp_adopt(decapp_root *root, const decapp_id *app, const decapp_options *options,
                           decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, adopt(root, app, options, diags));
}
