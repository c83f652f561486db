/* Makes the requests to install a package, and to return to an app's previous version. */
#include "installer/actions/apps/apps.h"

#include "installer/package/layout/layout.h"
#include "installer/stack/app_manager.h"

static Status read_package(OpenPackage *open, const char *path, const char *target,
                           const PackageOptions *options, Diagnostics *diags)
{
    size_t errors = diags->errors;
    Package *package = &open->package;
    TRY(package_open(package, path, options, diags));
    if (!id_is_set(&package->id) && diags->errors == errors)
        FAIL(diags, CODE_MISSING_ID, package_place(package),
             "the package does not say which app it is" HELP
             "give the app's id, or the owner to derive it from" FOR_CLI
             ": pass --app-id ID or --owner ID");
    Id id = id_is_set(&package->id) ? package->id : id_stand_in(0);
    TRY(build_load(&open->build, package, target, &id, LOAD_ALL, diags));
    return diag_verdict(diags, errors);
}

Status request_open_package(Request *request, Host *host, OpenPackage *open, const char *path,
                            const PackageOptions *package, Diagnostics *diags)
{
    const RequestOptions *options = &request->options;
    const ServiceConfig *service = &open->build.service;
    Generation *generation = &open->generation;
    TRY(read_package(open, path, options->target ? options->target : host->config.target, package,
                     diags));
    *generation = (Generation){
        .app = open->package.id,
        .id_pinned = id_is_set(&package->app_id) || id_is_set(&package->owner),
        .signer = package_signer(&open->package),
        .start = service->start,
        .stop = service->stop,
        .status = service->status,
    };
    TRY(build_version(&open->build, &generation->version, diags));
    for (Part part = 0; part < PART_COUNT; part++)
        generation->parts |= open->build.parts[part] ? 1U << part : 0;
    request->app = generation->app;
    request->package = open;
    TRY(app_manager_check(host, &request->app, SEVERITY_WARNING, diags));
    return options->dry_run || options->accept
               ? open_package_hash(host, open, &generation->digest, diags)
               : STATUS_OK;
}

/* Only a version that the owner has set is an error, so an install does not depend on the stack. */
static Status ask_for_stack_version(const Host *host, const StackRange *range, Diagnostics *diags)
{
    SCOPED(Stack) stack = {0};
    Str version;
    if (host->config.stack_version || (!range->min.text.size && !range->max.text.size))
        return STATUS_OK;
    TRY(stack_try_open(&stack, host));
    TRY(stack_find_version(&stack, &version));
    return stack_range_check(range, version, AS_WARNINGS(diags));
}

Status request_install(Request *request, Host *host, OpenPackage *open, const char *path,
                       const PackageOptions *package, Diagnostics *diags)
{
    if (!request->options.scripts)
        request->options.scripts = host->config.scripts;
    TRY(request_open_package(request, host, open, path, package, diags));
    return status_unless_no(ask_for_stack_version(host, &open->build.stack_range, diags));
}

Status request_rollback(Request *request, Host *host, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    AppRecord record;
    TRY(host_read_app(host, &arena, &request->app, &record, diags));
    request->generation = record.previous.number;
    return STATUS_OK;
}
