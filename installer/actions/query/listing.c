/* Lists apps, their services, rules and history. */
#include "installer/actions/query/query.h"

#include <sys/stat.h>

#include "registry/rules.h"

Status list_apps(Host *host, Arena *arena, Generations *apps, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    return registry_apps(host->registry, arena, apps, diags);
}

Status list_rules(Host *host, Arena *arena, const Id *app, Rules *rules, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    TRY(registry_rules(host->registry, arena, app ? RULES_CONCERNING : RULES_ALL, app, rules,
                       diags));
    return rules_split_parts(arena, rules);
}

Status list_details(Host *host, Arena *arena, const Id *app, AppRecord *record, Rules *rules,
                    Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    TRY(host_installed_app(host, arena, app, record, diags));
    return list_rules(host, arena, app, rules, diags);
}

static void warn_if_exposed(const AppSettings *settings, Diagnostics *diags)
{
    struct stat info;
    if (settings->own_variables && stat(settings->file, &info) == 0 && info.st_mode & S_IROTH)
        WARN(diags, CODE_WORLD_READABLE, NOWHERE,
             "every user may read %s, which has the app's variables" HELP
             "close it with `chmod 600`",
             settings->file);
}

Status list_service(const Host *host, Arena *arena, const Generation *app, ServiceDetails *details,
                    Diagnostics *diags)
{
    SCOPED(Diagnostics) problems = {0};
    *details = (ServiceDetails){0};
    TRY(service_read_status(arena, host, app, &details->status));
    Status status =
        service_check_settings(arena, host, &details->status.setup, &details->settings, &problems);
    if (details->settings)
        warn_if_exposed(details->settings, diags);
    diag_merge(AS_WARNINGS(diags), &problems);
    const Diagnostic *error = diag_last_error(&problems);
    details->problem = error ? error->message : NULL;
    TRY(arena_keep_text(arena, &details->problem));
    return status_if_fatal(status);
}

Status list_history(Host *host, Arena *arena, const Id *app, Events *events, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    return registry_history(host->registry, arena, app, events, diags);
}
