/* Plans an install: reads the package, compares it with what is installed, and chooses the
 * action. */
#include "installer/actions/apps/apps.h"

#include "acl/model/path.h"
#include "installer/change/change.h"
#include "installer/package/layout/layout.h"
#include "installer/stack/app_manager.h"
#include "installer/store/links.h"
#include "installer/store/verify.h"
#include "installer/sync/import.h"
#include "installer/system/digest.h"
#include "manifest/json.h"
#include "registry/rules.h"

static Status check_signed(Plan *plan, Diagnostics *diags)
{
    const Id *earlier = &plan->installed.current.signer;
    if (plan->package.signature.statement || plan->options.allows_unsigned ||
        (!id_is_set(earlier) && !plan->host->config.needs_signatures))
        return STATUS_OK;
    return package_refuse_unsigned(&plan->package, earlier, diags);
}

static Status name_app(Plan *plan, Diagnostics *diags)
{
    const Generation *current = &plan->installed.current;
    Generation *next = &plan->next;
    next->name = plan->package.manifest.name ? plan->package.manifest.name : current->name;
    if (!next->name)
        TRY(package_default_name(&plan->package, &next->name, diags));
    plan->action = current->number ? ACTION_UPGRADE : ACTION_INSTALL;
    /* An adopted app may have its id as its name, and then the first package for it may bring any
     * name. */
    if (!current->number || !strcmp(next->name, current->name) ||
        !strcmp(current->name, id_text(&next->app).text))
        return STATUS_OK;
    if (!plan->options.replace)
        return FAIL(
            diags, CODE_NAME_MISMATCH, package_place(&plan->package),
            "the package is `%s`, but its id %s belongs to the installed app `%s`" HELP
            "if the id was copied from a template, give the app its own; otherwise choose to "
            "replace that app" FOR_CLI " with --replace",
            next->name, id_text(&next->app).text, current->name);
    plan->action = ACTION_REPLACE;
    WARN(diags, CODE_DATA_KEPT, NOWHERE,
         "the data of `%s` stays in %s, where `%s` can read it" HELP
         "to remove it, first uninstall that app and purge its data" FOR_CLI
         ", with `decapp uninstall --purge`",
         current->name, persistent_path(plan->host->root, PERSISTENT_DATA, &next->app).text,
         next->name);
    return STATUS_OK;
}

/* Changes an upgrade to ACTION_NONE or ACTION_REINSTALL if the package is the installed one. It
 * compares the files, because two different packages can have the same version. */
static Status detect_same_package(Plan *plan, Diagnostics *diags)
{
    const Generation *current = &plan->installed.current;
    if (plan->action != ACTION_UPGRADE || strcmp(plan->next.version, current->version) != 0)
        return STATUS_OK;
    if (!plan->options.dry_run) /* a dry run has hashed it before drafting */
        TRY(plan_hash_package(plan, diags));
    if (!digest_equal(&plan->next.digest, &current->digest))
        return STATUS_OK;
    SCOPED(Diagnostics) damage = {0};
    Status intact = generation_verify(plan->host, current, &damage);
    if (status_is_fatal(intact))
        return intact;
    plan->action = intact == STATUS_OK && id_equal(&current->signer, &plan->next.signer) &&
                           !(current->scripts_skipped && !plan->next.scripts_skipped)
                       ? ACTION_NONE
                       : ACTION_REINSTALL;
    if (plan->action == ACTION_NONE)
        plan->ruling = (Ruling){0};
    return STATUS_OK;
}

static Status warn_about_absent_apps(Plan *plan, Diagnostics *diags)
{
    const Id *last = &plan->next.app;
    VEC_EACH (rule, &plan->build.rules) {
        if (rule->origin != ORIGIN_REQUEST || id_equal(&rule->app, last) ||
            id_equal(&rule->app, &ID_SYSTEM))
            continue;
        AppRecord asked;
        TRY(registry_app(plan->host->registry, &plan->arena, last = &rule->app, &asked, diags));
        if (!asked.current.number)
            WARN(diags, CODE_NOT_INSTALLED, NOWHERE,
                 "%s:%u makes a request of %s, which is not installed" HELP
                 "the request is registered anyway, and applies once an app with that id is "
                 "installed",
                 rule->file, rule->line, id_text(last).text);
    }
    return STATUS_OK;
}

/* When one app replaces another, the rules that the old one set while it ran must not pass to the
 * new one. */
static Status drop_undeclared_rules(Plan *plan, Diagnostics *diags)
{
    Rules rules = {0};
    TRY(registry_rules(plan->host->registry, &plan->arena, RULES_UNDECLARED, &plan->next.app,
                       &rules, diags));
    VEC_EACH (rule, &rules)
        if (rule->origin != ORIGIN_REQUEST)
            TRY(plan_propose(plan, rule, NULL));
    return STATUS_OK;
}

/* The rules that app-manager registered from the app's ACL file become the app's, even if they are
 * left pending, so that a revocation or an uninstall takes them away. It registered each path as it
 * was written. */
static Status take_over_registered_rules(Plan *plan, Diagnostics *diags)
{
    Rules rules = {0};
    TRY(registry_rules(plan->host->registry, &plan->arena, RULES_ALL, NULL, &rules, diags));
    VEC_EACH (rule, &rules) {
        if (rule->origin != ORIGIN_IMPORTED)
            continue;
        SCOPED(Buf) path = {0};
        Rule key = *rule;
        path_normalise(&path, rule->subject);
        TRY(buf_status(&path));
        key.subject = buf_str(&path);
        if (rules_find(&plan->build.rules, &key))
            TRY(plan_propose(plan, rule, NULL));
    }
    return STATUS_OK;
}

/* Even where no dump shows it, the stack may have each of those rules. Recording that has the next
 * sync remove the ones that are not in force. */
static Status suppose_registered(Plan *plan, Diagnostics *diags)
{
    StackRules known = {0};
    plan->observed = (StackRules){0};
    TRY(registry_stack_rules(plan->host->registry, &plan->arena, &known, diags));
    VEC_EACH (rule, &plan->build.rules)
        if (!stack_rules_find(&known, rule))
            TRY(VEC_PUSH(&plan->arena, &plan->observed, (StackRule){*rule, CERTAINTY_OFFERED}));
    return STATUS_OK;
}

/* The registry says only whether a version's install commands were skipped. Its package.cfg says
 * whether it has any. If that file is damaged, they are taken to have run, since it is then most
 * likely being repaired. */
static Status find_whether_commands_ran(const Plan *plan, bool *ran)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Buf) text = {0};
    ServiceConfig config = {0};
    const Generation *current = &plan->installed.current;
    *ran = false;
    if (!current->number || current->scripts_skipped)
        return STATUS_OK;
    Status status = generation_read_file(plan->host, current, "service/package.cfg",
                                         MAX_CONFIG_FILE_SIZE, &text, UNREPORTED);
    /* Its code page is not recorded, and any will do for counting commands. */
    if (status == STATUS_OK && text.size)
        status = service_config_read(&arena,
                                     (RawText){.bytes = buf_str(&text), .encoding = "ISO-8859-1"},
                                     &config, UNREPORTED);
    *ran = status != STATUS_OK || config.install.count;
    return status_if_fatal(status);
}

/* If nobody has chosen where install commands run, they run when the installed version's did, or
 * when the service is to be started. They then run in the sandbox, because permission to run on the
 * host is given for one package only. */
static Status choose_script_mode(Plan *plan)
{
    bool ran = false, has_commands = plan->build.service.install.count;
    if (has_commands && !plan->options.scripts && plan->action == ACTION_UPGRADE)
        TRY(find_whether_commands_ran(plan, &ran));
    if (ran || (plan->options.starts && !plan->options.scripts))
        plan->options.scripts = SCRIPTS_SANDBOX;
    plan->next.scripts_skipped = has_commands && !scripts_are_run(plan->options.scripts);
    return STATUS_OK;
}

static Status draft(Plan *plan, Diagnostics *diags)
{
    bool same_rules;
    TRY(registry_app(plan->host->registry, &plan->arena, &plan->next.app, &plan->installed, diags));
    TRY(check_signed(plan, diags));
    TRY(name_app(plan, diags));
    TRY(choose_script_mode(plan));
    if (!plan->options.adopts)
        TRY(links_check_free(plan->host->root, &plan->next, diags));
    TRY(warn_about_absent_apps(plan, diags));
    TRY(plan_declare(plan, &plan->build.rules, &same_rules, diags));
    if (plan->options.adopts) {
        TRY(take_over_registered_rules(plan, diags));
        TRY(suppose_registered(plan, diags));
    }
    if (plan->action == ACTION_REPLACE)
        return drop_undeclared_rules(plan, diags);
    return same_rules ? detect_same_package(plan, diags) : STATUS_OK;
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
             "give the app's id, or the owner to derive it from" FOR_CLI
             ": pass --app-id ID or --owner ID");
    Id id = id_is_set(&package->id) ? package->id : id_stand_in(0);
    TRY(build_load(&plan->build, package,
                   plan->options.target ? plan->options.target : plan->host->config.target, &id,
                   LOAD_ALL, diags));
    return diag_verdict(diags, errors);
}

Status plan_package(Plan *plan, const char *path, const PackageOptions *package, Diagnostics *diags)
{
    bool adopts = plan->options.adopts;
    ServiceConfig *service = &plan->build.service;
    plan->draft = draft;
    TRY(read_package(plan, path, package, diags));
    plan->next = (Generation){
        .app = plan->package.id,
        .id_pinned = !adopts && (id_is_set(&package->app_id) || id_is_set(&package->owner)),
        .signer = package_signer(&plan->package),
        .start = service->start,
        .stop = service->stop,
        .status = service->status,
    };
    if (adopts) /* app-manager has already run the install commands */
        service->install.count = 0;
    TRY(build_version(&plan->build, &plan->next.version, diags));
    for (Part part = 0; part < PART_COUNT; part++)
        plan->next.parts |= plan->build.parts[part] ? 1U << part : 0;
    TRY(app_manager_check(plan->host, &plan->next.app, SEVERITY_WARNING, diags));
    if (plan->options.dry_run)
        TRY(plan_hash_package(plan, diags));
    return plan_make(plan, diags);
}

Status plan_install(Plan *plan, Host *host, const char *path, const PackageOptions *package,
                    PlanOptions options, Diagnostics *diags)
{
    options.scripts = options.scripts ? options.scripts : host->config.scripts;
    *plan = (Plan){.host = host, .options = options};
    TRY(plan_package(plan, path, package, diags));
    /* The dumps may have rules of the old app that the registry has not seen yet. */
    return plan->action == ACTION_REPLACE
               ? import_attach(plan, host->config.stack_dumps, IMPORT_DRIFT, diags)
               : STATUS_OK;
}
