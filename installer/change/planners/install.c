/* Plans an install: compares the package with what is installed, and chooses the action. */
#include "installer/change/planners/planners.h"

#include "installer/service/setup.h"
#include "installer/stack/app_manager_dirs.h"
#include "installer/store/links.h"
#include "installer/store/verify.h"
#include "installer/system/digest.h"
#include "manifest/json.h"

Status draft_take_package(Draft *d)
{
    Package *package = &d->request->package->package;
    const AppRecord *installed = &d->plan->installed;
    Generation *next = &d->plan->next;
    const Id *earlier_signer = &installed->current.signer;
    if (!package->signature.statement && !d->request->options.allows_unsigned &&
        (id_is_set(earlier_signer) || d->host->config.needs_signatures))
        return package_refuse_unsigned(package, earlier_signer, d->diags);

    *next = d->request->package->generation;
    next->number = LARGER(installed->current.number, installed->previous.number) + 1;
    VEC_EACH (retired, &installed->retired) /* these may still be in use */
        next->number = LARGER(next->number, *retired + 1);
    next->name = package->manifest.name ? package->manifest.name : installed->current.name;
    return next->name ? STATUS_OK : package_default_name(package, &next->name, d->diags);
}

Status draft_declare_package(Draft *d)
{
    const Rules *declared = &d->request->package->build.rules;
    Rules copies = {NEW_ARRAY(d->arena, Rule, declared->count), .count = declared->count};
    NEED(copies.items);
    for (size_t i = 0; i < copies.count; i++)
        copies.items[i] = declared->items[i];
    return draft_declare(d, &copies);
}

Status draft_warn_of_absent_apps(Draft *d)
{
    const Id *last = &d->plan->next.app;
    VEC_EACH (rule, &d->request->package->build.rules) {
        if (rule->origin != ORIGIN_REQUEST || id_equal(&rule->app, last) ||
            id_equal(&rule->app, &ID_SYSTEM))
            continue;
        AppRecord asked;
        TRY(registry_app(d->host->registry, d->arena, last = &rule->app, &asked, d->diags));
        if (!asked.current.number)
            WARN(d->diags, CODE_NOT_INSTALLED, NOWHERE,
                 "%s:%u makes a request of %s, which is not installed" HELP
                 "the request is registered anyway, and applies once an app with that id is "
                 "installed",
                 rule->file, rule->line, id_text(last).text);
    }
    return STATUS_OK;
}

static Status choose_action(Draft *d)
{
    const Generation *current = &d->plan->installed.current;
    const Generation *next = &d->plan->next;
    d->plan->action = current->number ? ACTION_UPGRADE : ACTION_INSTALL;
    /* An adopted app may have its id as its name, and then the first package for it may bring any
     * name. */
    if (!current->number || !strcmp(next->name, current->name) ||
        !strcmp(current->name, id_text(&next->app).text))
        return STATUS_OK;
    if (!d->request->options.replace)
        return FAIL(
            d->diags, CODE_NAME_MISMATCH, package_place(&d->request->package->package),
            "the package is `%s`, but its id %s belongs to the installed app `%s`" HELP
            "if the id was copied from a template, give the app its own; otherwise choose to "
            "replace that app" FOR_CLI " with --replace",
            next->name, id_text(&next->app).text, current->name);
    d->plan->action = ACTION_REPLACE;
    WARN(d->diags, CODE_DATA_KEPT, NOWHERE,
         "the data of `%s` stays in %s, where `%s` can read it" HELP
         "to remove it, first uninstall that app and purge its data" FOR_CLI
         ", with `decapp uninstall --purge`",
         current->name, persistent_path(d->host->root, PERSISTENT_DATA, &next->app).text,
         next->name);
    FilePath settings = app_settings_path(d->host->root, &next->app);
    if (file_exists(settings.text))
        WARN(d->diags, CODE_DATA_KEPT, NOWHERE,
             "the settings of `%s` stay in %s, so `%s` gets its variables and folders" HELP
             "if it must not, first change that file, or delete it",
             current->name, settings.text, next->name);
    return STATUS_OK;
}

/* The registry says only whether a version's install commands were skipped. Its package.cfg says
 * whether it has any. If that file is damaged, they are taken to have run, since it is then most
 * likely being repaired. */
static Status find_whether_commands_ran(const Draft *d, bool *ran)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Buf) text = {0};
    ServiceConfig config = {0};
    const Generation *current = &d->plan->installed.current;
    *ran = false;
    if (!current->number || current->scripts_skipped)
        return STATUS_OK;
    Status status = generation_read_file(d->host, current, "service/package.cfg",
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
static Status choose_script_mode(Draft *d)
{
    Plan *plan = d->plan;
    bool is_open = !d->request->options.scripts, ran = false;
    plan->commands = d->request->package->build.service.install;
    plan->starts = d->request->options.starts;
    if (is_open && plan->commands.count && plan->action == ACTION_UPGRADE)
        TRY(find_whether_commands_ran(d, &ran));
    if (is_open && (ran || plan->starts))
        plan->scripts = SCRIPTS_SANDBOX;
    plan->next.scripts_skipped = plan->commands.count && !scripts_are_run(plan->scripts);
    return STATUS_OK;
}

/* A mistake must not be found only once the old version has been stopped, since that could not
 * start again either. */
Status draft_read_settings(Draft *d)
{
    Plan *plan = d->plan;
    bool has_service = generation_has_service(&plan->next);
    if (plan->action == ACTION_NONE || (!has_service && !plan_runs_commands(plan)))
        return STATUS_OK;
    ServiceSetup setup;
    TRY(service_find_setup(d->arena, d->host, &plan->next, plan->starts, &setup));
    bool is_needed = plan_runs_commands(plan) || (has_service && (plan->starts || setup.will_run));
    Diagnostics *diags = is_needed ? d->diags : AS_WARNINGS(d->diags);
    Status status = service_check_settings(d->arena, d->host, &setup, &plan->settings, diags);
    return is_needed ? status : status_if_fatal(status);
}

/* The same ACL file can give other rules, if the host's aliases have changed. */
static Status declares_same_rules(Draft *d, bool *same)
{
    SCOPED(Arena) scratch = {0};
    Rules stored = {0};
    const Rules *declared = &d->request->package->build.rules;
    TRY(registry_rules(d->host->registry, &scratch, RULES_DECLARED, &d->request->app, &stored,
                       d->diags));
    size_t count = 0;
    *same = true;
    VEC_EACH (rule, &stored) {
        if (rule->is_carried_over)
            continue;
        const Rule whole = rule_in_state(rule, STATE_ACTIVE), *again = rules_find(declared, rule);
        *same &= again && rule_same_value(&whole, again);
        count++;
    }
    *same &= count == declared->count;
    return STATUS_OK;
}

/* Changes an upgrade to ACTION_NONE or ACTION_REINSTALL if the package is the installed one. It
 * compares the files, because two different packages can have the same version. */
static Status detect_same_package(Draft *d)
{
    const Generation *current = &d->plan->installed.current;
    Generation *next = &d->plan->next;
    bool same_rules = false;
    if (d->plan->action == ACTION_UPGRADE && !strcmp(next->version, current->version))
        TRY(declares_same_rules(d, &same_rules));
    if (!same_rules)
        return STATUS_OK;
    if (!digest_is_set(&next->digest))
        TRY(open_package_hash(d->host, d->request->package, &next->digest, d->diags));
    if (!digest_equal(&next->digest, &current->digest))
        return STATUS_OK;
    Status intact = generation_verify(d->host, current, UNREPORTED);
    TRY(status_if_fatal(intact));
    d->plan->action = intact == STATUS_OK && !d->request->options.reinstall &&
                              !d->plan->leftovers_go_to &&
                              id_equal(&current->signer, &next->signer) &&
                              !(current->scripts_skipped && !next->scripts_skipped)
                          ? ACTION_NONE
                          : ACTION_REINSTALL;
    return STATUS_OK;
}

/* What app-manager's uninstall has left is not in the way, since it is moved aside. */
static Status check_paths_free(Draft *d)
{
    Generation linked = d->plan->next;
    DirsFound dirs;
    TRY(app_manager_dirs_look(d->host, &linked.app, &dirs, d->diags));
    if (dirs.are_leftovers) {
        FilePath backup = app_manager_dirs_backup_path(d->host->root, &linked.app);
        NEED(d->plan->leftovers_go_to = arena_copy(d->arena, str_of(backup.text)));
        linked.parts &= ~dirs.parts;
    }
    return links_check_free(d->host->root, &linked, d->diags);
}

static Status examine(Draft *d)
{
    TRY(draft_read_record(d));
    TRY(draft_take_package(d));
    TRY(choose_action(d));
    TRY(choose_script_mode(d));
    TRY(draft_check_data_folder(d));
    TRY(check_paths_free(d));
    TRY(draft_warn_of_absent_apps(d));
    TRY(detect_same_package(d));
    TRY(draft_read_settings(d));
    return draft_plan_data(d);
}

/* When one app replaces another, the rules that the old one set while it ran must not pass to the
 * new one. */
static Status drop_undeclared_rules(Draft *d)
{
    Rules rules = {0};
    TRY(draft_read_rules(d, RULES_UNDECLARED, &d->plan->next.app, &rules));
    VEC_EACH (rule, &rules)
        if (rule->origin != ORIGIN_REQUEST)
            TRY(draft_propose(d, rule, NULL));
    return STATUS_OK;
}

static Status propose(Draft *d)
{
    TRY(draft_declare_package(d));
    return d->plan->action == ACTION_REPLACE ? drop_undeclared_rules(d) : STATUS_OK;
}

const Planner INSTALL_PLANNER = {examine, propose};
