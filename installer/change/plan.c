#include "installer/change/plan.h"

#include "installer/actions/validate.h"
#include "installer/package/build_load.h"
#include "installer/package/package_open.h"
#include "installer/package/unpack.h"
#include "installer/store/inspect.h"
#include "installer/store/links.h"
#include "installer/store/recover.h"
#include "installer/system/digest.h"
#include "registry/rules.h"

const char *const ACTION_NAMES[ACTION_COUNT] = {"none",    "install",  "upgrade",  "reinstall",
                                                "replace", "rollback", "uninstall"};

void plan_release(Plan *plan)
{
    build_release(&plan->build);
    package_release(&plan->package);
    arena_release(&plan->arena);
    *plan = (Plan){0};
}

static Status plan_rules(Plan *plan, Diagnostics *diags)
{
    RuleRequest request = {
        .app = plan->next.app,
        .declared = &plan->declared,
        .was_installed = plan->installed.current.number != 0,
        .replaces = plan->action == ACTION_REPLACE,
        .removes = plan->action == ACTION_UNINSTALL,
        .id_pinned = plan->next.id_pinned,
        .defer = plan->options.defer && !plan->options.yes,
    };
    return rules_plan(plan->host, &plan->arena, &request, &plan->rules, diags);
}

static Status name_app(Plan *plan, Diagnostics *diags)
{
    const Generation *current = &plan->installed.current;
    Generation *next = &plan->next;
    next->name = plan->package.manifest.name ? plan->package.manifest.name : current->name;
    if (!next->name)
        TRY(package_default_name(&plan->package, &next->name, diags));
    plan->action = current->number ? ACTION_UPGRADE : ACTION_INSTALL;
    if (!current->number || !strcmp(next->name, current->name))
        return STATUS_OK;
    if (!plan->options.replace)
        return FAIL(diags, CODE_NAME_MISMATCH, package_place(&plan->package),
                    "the package is `%s`, but its id %s belongs to the installed app `%s`" HELP
                    "if the id was copied from a template, give the app its own; to put it in that "
                    "app's place, pass --replace",
                    next->name, id_text(&next->app).text, current->name);
    plan->action = ACTION_REPLACE;
    WARN(diags, CODE_DATA_KEPT, NOWHERE,
         "the data of `%s` stays in %s, where `%s` can read it" HELP
         "to remove it, run `decapp uninstall --purge` first",
         current->name, store_kept_path(plan->host->root, "data", &next->app).text, next->name);
    return STATUS_OK;
}

static Status read_package_through(Plan *plan, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    FileRecords records;
    TRY(unpack(&plan->build, NO_DESTINATION, &scratch, &records, diags));
    plan->next.digest = digest_of_records(&records);
    return STATUS_OK;
}

/* A version may repeat with other contents, so only the files can tell that nothing is new. */
static Status notice_same_package(Plan *plan, Diagnostics *diags)
{
    const Generation *current = &plan->installed.current;
    if (plan->action != ACTION_UPGRADE || !plan->rules.same ||
        strcmp(plan->next.version, current->version) != 0)
        return STATUS_OK;
    TRY(read_package_through(plan, diags));
    if (!digest_equal(&plan->next.digest, &current->digest))
        return STATUS_OK;
    SCOPED(Diagnostics) damage = {0};
    Status intact = generation_verify(plan->host, current, &damage);
    if (intact > STATUS_HOST)
        return intact;
    plan->action = intact == STATUS_OK && !(current->scripts_skipped && plan->options.run_scripts)
                       ? ACTION_NONE
                       : ACTION_REINSTALL;
    if (plan->action == ACTION_NONE)
        plan->rules = (RulePlan){.same = true};
    return STATUS_OK;
}

static Status warn_about_absent_apps(Plan *plan, Diagnostics *diags)
{
    const Id *last = &plan->next.app;
    VEC_EACH (rule, &plan->declared) {
        if (rule->origin != ORIGIN_REQUEST || id_equal(&rule->app, last) ||
            id_equal(&rule->app, &ID_SYSTEM))
            continue;
        AppRecord asked;
        TRY(registry_app(plan->host->registry, &plan->arena, last = &rule->app, &asked, diags));
        if (!asked.current.number)
            WARN(diags, CODE_NOT_INSTALLED, NOWHERE,
                 "%s:%u makes a request of %s, which is not installed" HELP
                 "it is registered all the same, and applies to whatever gets that id",
                 rule->file, rule->line, id_text(last).text);
    }
    return STATUS_OK;
}

static Status think_install(Plan *plan, Diagnostics *diags)
{
    TRY(registry_app(plan->host->registry, &plan->arena, &plan->next.app, &plan->installed, diags));
    TRY(name_app(plan, diags));
    TRY(links_check_free(plan->host->root, &plan->next, diags));
    TRY(warn_about_absent_apps(plan, diags));
    TRY(plan_rules(plan, diags));
    return notice_same_package(plan, diags);
}

static Status think_rollback(Plan *plan, Diagnostics *diags)
{
    Host *host = plan->host;
    Id app = plan->next.app;
    int64_t aimed_at = plan->next.number;
    TRY(host_installed_app(host, &plan->arena, &app, &plan->installed, diags));
    plan->next = plan->installed.previous;
    if (!plan->next.number)
        return FAIL(diags, CODE_NOT_FOUND, NOWHERE,
                    "`%s` has no previous version to return to" HELP
                    "install the package of the version that you want",
                    plan->installed.current.name);
    if (aimed_at && aimed_at != plan->next.number)
        return FAIL(diags, CODE_NOT_FOUND, NOWHERE,
                    "another process changed the version of `%s` meanwhile" HELP
                    "look at `decapp log`, then run the command again",
                    plan->next.name);
    if (!aimed_at)
        TRY(generation_verify(host, &plan->next, diags));
    TRY(links_check_free(host->root, &plan->next, diags));
    plan->declared = (Rules){0};
    TRY(registry_rules(host->registry, &plan->arena, RULES_PREVIOUS, &app, &plan->declared, diags));
    return plan_rules(plan, diags);
}

static Status think_uninstall(Plan *plan, Diagnostics *diags)
{
    Host *host = plan->host;
    Id app = plan->next.app;
    /* Data outlives its app, so it can still be purged afterwards. */
    bool has_leftovers =
        file_exists(store_kept_path(host->root, "data", &app).text) && host->registry;
    if (plan->options.purge && has_leftovers)
        TRY(registry_app(host->registry, &plan->arena, &app, &plan->installed, diags));
    else
        TRY(host_installed_app(host, &plan->arena, &app, &plan->installed, diags));
    plan->next = plan->installed.current.number
                     ? plan->installed.current
                     : (Generation){.app = app, .name = "what is left of an app", .version = ""};
    plan->naming = (Rules){0};
    TRY(registry_rules(host->registry, &plan->arena, RULES_NAMING, &app, &plan->naming, diags));
    return plan_rules(plan, diags);
}

Status plan_refresh(Plan *plan, Diagnostics *diags)
{
    SCOPED(Transaction) reading = {0};
    int64_t revision;
    TRY(host_read(plan->host, &reading, diags));
    TRY(registry_revision(plan->host->registry, &revision, diags));
    if (revision == plan->revision)
        return STATUS_OK;
    plan->revision = revision;
    if (plan->action == ACTION_ROLLBACK)
        return think_rollback(plan, diags);
    return plan->action == ACTION_UNINSTALL ? think_uninstall(plan, diags)
                                            : think_install(plan, diags);
}

static Status make(Plan *plan, Diagnostics *diags)
{
    if (!plan->options.dry_run)
        TRY(store_recover(plan->host, SEVERITY_WARNING, diags));
    plan->revision = PLAN_IS_STALE;
    TRY(plan_refresh(plan, diags));
    return plan->options.strict ? refuse_warnings(diags, 0) : STATUS_OK;
}

static Status read_package(Plan *plan, const char *path, const PackageOptions *options,
                           Diagnostics *diags)
{
    size_t errors = diags->errors;
    Package *package = &plan->package;
    TRY(package_open(package, path, options, diags));
    if (!id_is_set(&package->id) && diags->errors == errors)
        FAIL(diags, CODE_MISSING_ID, package_place(package),
             "the package does not say which app it is" HELP
             "pass --app-id ID, or --owner ID to derive it from the owner and the app's name");
    Id id = id_is_set(&package->id) ? package->id : id_stand_in(0);
    TRY(build_load(&plan->build, package,
                   plan->options.target ? plan->options.target : plan->host->config.target, &id,
                   LOAD_ALL, diags));
    return diag_verdict(diags, errors);
}

Status plan_install(Plan *plan, Host *host, const char *path, const PackageOptions *package,
                    PlanOptions options, Diagnostics *diags)
{
    *plan = (Plan){.host = host, .options = options};
    TRY(read_package(plan, path, package, diags));
    const ServiceConfig *service = &plan->build.service;
    plan->declared = plan->build.rules;
    plan->next = (Generation){
        .app = plan->package.id,
        .id_pinned = id_is_set(&package->app_id) || id_is_set(&package->owner),
        .scripts_skipped = service->install.count && !options.run_scripts,
        .start = service->start,
        .stop = service->stop,
        .status = service->status,
    };
    TRY(build_version(&plan->build, &plan->next.version, diags));
    for (Part part = 0; part < PART_COUNT; part++)
        plan->next.parts |= plan->build.parts[part] ? 1U << part : 0;
    if (options.dry_run)
        TRY(read_package_through(plan, diags));
    return make(plan, diags);
}

Status plan_rollback(Plan *plan, Host *host, const Id *app, PlanOptions options, Diagnostics *diags)
{
    *plan = (Plan){.host = host, .options = options, .action = ACTION_ROLLBACK, .next.app = *app};
    return make(plan, diags);
}

Status plan_uninstall(Plan *plan, Host *host, const Id *app, PlanOptions options,
                      Diagnostics *diags)
{
    *plan = (Plan){.host = host, .options = options, .action = ACTION_UNINSTALL, .next.app = *app};
    return make(plan, diags);
}
