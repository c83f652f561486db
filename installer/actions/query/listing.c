/* Lists apps, rules and history from the registry. */
#include "installer/actions/query/query.h"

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
    return registry_rules(host->registry, arena, app ? RULES_CONCERNING : RULES_ALL, app, rules,
                          diags);
}

Status list_details(Host *host, Arena *arena, const Id *app, AppRecord *record, Rules *rules,
                    Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    TRY(host_installed_app(host, arena, app, record, diags));
    return list_rules(host, arena, app, rules, diags);
}

Status list_history(Host *host, Arena *arena, const Id *app, Events *events, Diagnostics *diags)
{
    SCOPED(SqlTransaction) reading = {0};
    TRY(host_read(host, &reading, diags));
    return registry_history(host->registry, arena, app, events, diags);
}
