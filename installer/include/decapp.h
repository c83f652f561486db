/* libdecapp: installs CYFS DECApps, keeps their permission rules, and decides by them.
 *
 * Errors. A function that can fail gives a decapp_status. Its last argument may be NULL; otherwise
 * the call replaces that list's contents with its own errors and warnings. A NULL or malformed
 * argument gives DECAPP_USAGE. The library never prints, exits or installs a signal handler.
 *
 * Ownership. What comes back through a `**` argument is the caller's, to be given to the matching
 * _free function, which also takes NULL; after a failure it is NULL. What a getter returns is
 * borrowed from its argument. Nothing that the caller passes in is kept, unless that is stated.
 *
 * Growth. A struct that the caller fills starts with `size`: zero it, and set that to its sizeof.
 * A struct that the library returns may gain members at its end, so never copy or allocate one.
 *
 * Threads. A root, with the app handles made from it, is for one thread at a time. Any number of
 * roots and processes may share one folder, and any number of threads one snapshot. Every call
 * works on a thread with 256 KiB of stack. To run install commands, the library forks, but it calls
 * nothing that takes a lock before the exec. */
#ifndef DECAPP_H
#define DECAPP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The first five are the command's exit statuses. */
typedef enum {
    DECAPP_OK,
    DECAPP_NO,      /* invalid, not installed, not found, damaged */
    DECAPP_USAGE,   /* wrong arguments or host configuration */
    DECAPP_CONSENT, /* consent is needed or was refused; nothing changed */
    DECAPP_HOST,    /* I/O, a lock, the registry, an install command or the stack failed */
    DECAPP_NO_MEMORY,
    DECAPP_CANCELLED /* by the progress callback */
} decapp_status;

/* Such as "0.1.0". */
const char *decapp_version(void);

/* ---- Diagnostics ---- */

typedef struct decapp_diagnostics decapp_diagnostics;

/* Its text may come from a package: escape control characters before showing it. */
typedef struct {
    bool is_error;    /* or else a warning */
    const char *code; /* stable, such as "unknown-key" */
    const char *message;
    const char *help, *file; /* or NULL */
    size_t line, column;     /* from 1; 0 if there is none */
} decapp_diagnostic;

/* NULL if memory runs out. */
decapp_diagnostics *decapp_diagnostics_new(void);
void decapp_diagnostics_free(decapp_diagnostics *diagnostics);

/* NULL past the last one, as for every getter with an index. */
const decapp_diagnostic *decapp_diagnostics_get(const decapp_diagnostics *diagnostics,
                                                size_t index);

/* ---- Ids, access and callers ---- */

/* All zero stands for "none". */
typedef struct {
    uint8_t bytes[32];
} decapp_id;

enum { DECAPP_ID_TEXT_SIZE = 48 };

/* Reads base58, base36, "system" or "anonymous". */
decapp_status decapp_id_parse(decapp_id *id, const char *text, decapp_diagnostics *diagnostics);

/* Writes base58 with a NUL, and returns `text`. */
char *decapp_id_format(const decapp_id *id, char text[DECAPP_ID_TEXT_SIZE]);

enum { DECAPP_CALL = 1, DECAPP_WRITE = 2, DECAPP_READ = 4 };

/* Where a caller is. As a rule's condition, each includes those before it. */
typedef enum {
    DECAPP_CATEGORY_NONE,
    DECAPP_CURRENT_DEVICE,
    DECAPP_CURRENT_ZONE,
    DECAPP_FRIEND_ZONE,
    DECAPP_OTHER_ZONE
} decapp_category;

/* ---- Roots ---- */

typedef struct decapp_root decapp_root;

/* Reads the host configuration, and creates nothing. Either path may be NULL, for the command's
 * default. If the configuration names a stack, each change is synced after its commit; should that
 * fail, the status is DECAPP_HOST with the code "stack", and the change stands.
 *
 * If your program exports a SQLite of its own, the library uses that. One older than 3.37 gives
 * DECAPP_HOST with the code "registry". */
decapp_status decapp_root_open(decapp_root **root, const char *path, const char *config,
                               decapp_diagnostics *diagnostics);
void decapp_root_free(decapp_root *root);

typedef enum {
    DECAPP_WAITING,   /* for another process, in milliseconds */
    DECAPP_READING,   /* in bytes */
    DECAPP_UNPACKING, /* in bytes */
    DECAPP_RUNNING,   /* install commands */
    DECAPP_SYNCING    /* requests to the stack */
} decapp_activity;

/* Called often, on the calling thread; `total` is 0 if unknown. False cancels the work, which is
 * then undone unless it was committed. No callback may use the root that called it. */
typedef bool (*decapp_progress)(void *context, decapp_activity activity, uint64_t done,
                                uint64_t total);

/* The root keeps both for all its later work. NULL turns it off. */
void decapp_root_set_progress(decapp_root *root, decapp_progress progress, void *context);

/* The app that an id, "system", "anonymous", an alias or an installed app's name stands for. */
decapp_status decapp_find_app(decapp_id *app, decapp_root *root, const char *name,
                              decapp_diagnostics *diagnostics);

/* Finishes what an interrupted change left, then checks the registry, and the files and the data
 * folder of `app`, or of all apps if it is NULL. A root that does not exist gives DECAPP_NO. */
decapp_status decapp_verify(decapp_root *root, const decapp_id *app,
                            decapp_diagnostics *diagnostics);

/* Makes the configured stack match the registry. */
decapp_status decapp_sync(decapp_root *root, decapp_diagnostics *diagnostics);

/* ---- Installed apps and their rules ---- */

/* A copy of an app's data folder, from before a change of version. */
typedef struct {
    const char *version; /* that left the data so */
    int64_t time;        /* in seconds since 1970 */
    const char *path;
    uint64_t bytes;
} decapp_saved_data;

/* A service is failing if it has ended in failure, by itself, in the last ten minutes, even if it
 * is up again now. A stop clears that, as does a start, restart or change of version that passes
 * its trial. */
typedef enum {
    DECAPP_SERVICE_NONE, /* the app has no service, or this is a plan */
    DECAPP_SERVICE_RUNNING,
    DECAPP_SERVICE_STOPPED,
    DECAPP_SERVICE_FAILING
} decapp_service_state;

typedef struct {
    int64_t time; /* in seconds since 1970 */
    int status;   /* as a shell gives it; 125 if decapp could not run it */
    bool out_of_memory;
} decapp_exit;

typedef struct {
    decapp_id id;
    const char *name, *version;
    const char *start, *stop, *status; /* the service's commands, or NULL */
    decapp_id signed_by;               /* the owner who signed its package, or none */
    bool running;                      /* its service, under `decapp run`; false in a plan */
    bool has_service, has_web;         /* a service counts only if it has a `start` command */
    /* What the stack calls the web part's files. It is none in a plan, and until this version's web
     * part has been published. */
    decapp_id web_id;
    /* Each starts with the root's path, as that was given, and stays the same across upgrades. */
    const char *service_folder, *web_folder; /* NULL if the app has no such files */
    const char *data_folder, *log_folder;
    const decapp_saved_data *const *saved_data; /* oldest first; NULL ends them; none in a plan */
    const char *data_set_aside; /* the folder with what a failed version left; or NULL */
    /* How its service is doing. All of these are zero in a plan. */
    decapp_service_state state;
    bool starts_at_boot;
    int64_t pid;                  /* of its `decapp run`; or 0 */
    uint64_t memory_bytes;        /* that it uses; 0 unless systemd runs it */
    const decapp_exit *last_exit; /* NULL if it has never ended */
} decapp_app_info;

typedef struct decapp_apps decapp_apps;

decapp_status decapp_apps_list(decapp_apps **apps, decapp_root *root,
                               decapp_diagnostics *diagnostics);
const decapp_app_info *decapp_apps_get(const decapp_apps *apps, size_t index);
void decapp_apps_free(decapp_apps *apps);

typedef struct {
    int64_t id;          /* 0 for a plan's new rules */
    decapp_id app;       /* whose paths or objects it governs */
    const char *topic;   /* "path", "selector", "link" or "config" */
    const char *subject; /* the path, or the selector's expression */
    const char *kind;    /* "specified", "group" or "handler" */
    const char *access;  /* "r-x", or six such groups; for a link, its target */
    decapp_id dec_id, zone;
    decapp_category zone_category;
    decapp_id declared_by;
    const char *origin;      /* "grant", "request", "runtime" or "imported" */
    const char *state;       /* "active", "pending" or "revoked" */
    const char *approved_by; /* "person", "policy" or NULL */
    /* It is the same wherever and whenever this app declares this same access, and differs if the
     * access does. Unlike the number, it is fit to keep. */
    const char *key;
    const char *text; /* the rule as a sentence, with control characters escaped */
    /* What approving it would caution about, as such sentences. NULL ends them. Only a rule from
     * decapp_rules_list has any, and only if it is not active. */
    const char *const *cautions;
    const char *wanted_access; /* if only `access` is approved: all that it asks for; else NULL */
    bool
        carried_over; /* an earlier version's request, kept while the one in its place is pending */
} decapp_rule;

typedef struct decapp_rules decapp_rules;

/* Those on the app's paths and objects or declared by it, or all if it is NULL, in decision order.
 * A partly approved request is there twice, with one id: the part in force as an active rule, and
 * then the whole as a pending one. */
decapp_status decapp_rules_list(decapp_rules **rules, decapp_root *root, const decapp_id *app,
                                decapp_diagnostics *diagnostics);
const decapp_rule *decapp_rules_get(const decapp_rules *rules, size_t index);
void decapp_rules_free(decapp_rules *rules);

/* ---- Changes: plan, then apply ---- */

typedef struct decapp_plan decapp_plan;

/* Where install commands run. The default is the host configuration's. If that has none, they run
 * in the sandbox if the installed version's were run, and are skipped otherwise. Skipping them
 * gives the warning "scripts-skipped", which DECAPP_FLAG_STRICT lets pass. */
typedef enum {
    DECAPP_SCRIPTS_DEFAULT,
    DECAPP_SCRIPTS_SKIP,
    DECAPP_SCRIPTS_SANDBOX,
    DECAPP_SCRIPTS_HOST
} decapp_scripts;

typedef struct {
    /* "install" (also to adopt), "upgrade", "reinstall", "replace", "rollback", "uninstall",
     * "approve", "revoke" or "none" */
    const char *action;
    const decapp_app_info *app;
    const char *from_version; /* or NULL */
    bool needs_consent;       /* false for "approve", since to choose that is to consent */
    bool downgrade;           /* an "upgrade" to a lower version */
    /* The plan in sentences, with its cautions: whole lines, with control characters escaped. */
    const char *text;
    /* The object that the command prints for a dry run in JSON. For an adoption it has the members
     * of the app's entry in `apps`. */
    const char *json;
    const char *const *install_commands; /* NULL ends them; as the package has them, unescaped */
    decapp_scripts scripts;              /* where they run; never the default */
    /* Set by decapp_plan_apply if the change stands. That can be so after a failure, as when the
     * stack could not be told. */
    bool changed;
    bool data_saved; /* the app's data is saved first, and put back if the change fails */
    /* Set by decapp_plan_apply, also when it fails: whether a saved copy has taken the data's
     * place, and the folder with what the failed version left, or NULL. */
    bool data_restored;
    const char *data_set_aside;
    /* Covers the package's bytes and all that the plan shows. Keep it with the text, and pass it as
     * the option `accept` once a person has agreed, from any process and at any later time. */
    const char *digest;
} decapp_plan_info;

/* A rule that a plan adds, changes or removes, or whose change opens the app's own paths wider. */
typedef struct {
    const decapp_rule *before, *after; /* one may be NULL */
    bool needs_consent;
    bool overrides_denial; /* a request that comes before a denial by the paths' owner */
    bool becomes_pending;  /* a request that was in force, and must be approved again */
} decapp_change;

const decapp_plan_info *decapp_plan_describe(const decapp_plan *plan);
const decapp_change *decapp_plan_get(const decapp_plan *plan, size_t index);
void decapp_plan_free(decapp_plan *plan);

typedef enum { DECAPP_REFUSE, DECAPP_AGREE, DECAPP_DEFER } decapp_answer;

/* For the calls under "Changes in one call". It is asked when a plan needs consent that the host's
 * policy and the flags do not give. Deferring leaves the requests pending; if wider grants remain,
 * it is asked again. The plan is borrowed, and cannot be applied. */
typedef decapp_answer (*decapp_consent)(void *context, const decapp_plan *plan);

/* Each does what the command's option of that name does. */
enum {
    DECAPP_FLAG_YES = 1,
    DECAPP_FLAG_DEFER = 2,
    DECAPP_FLAG_STRICT = 4,
    DECAPP_FLAG_COMPAT = 8,
    DECAPP_FLAG_REPLACE = 16,
    DECAPP_FLAG_RUN_SCRIPTS = 32,
    DECAPP_FLAG_PURGE = 64,
    DECAPP_FLAG_ALLOW_UNSIGNED = 128,
    DECAPP_FLAG_NO_SAVE_DATA = 256,
    DECAPP_FLAG_DATA = 512, /* a rollback also returns to the data, which needs consent */
    DECAPP_FLAG_REINSTALL = 1024
};

/* Each member is as the command's option of that name. Zero is the default for each member, and
 * NULL for the whole. */
typedef struct {
    size_t size;
    uint32_t flags;
    uint32_t script_timeout;
    decapp_id app_id, owner;
    const char *app_name, *app_version, *target, *sha256, *encoding;
    const char *const *aliases; /* "NAME=ID"; NULL ends them */
    const char *const *allow;   /* the codes of warnings to drop; NULL ends them */
    decapp_consent consent;
    void *consent_context;
    decapp_scripts scripts;
    /* A plan's digest. It is consent to just that plan, so give the options that it was made with.
     * If the plan is now another, the status is DECAPP_CONSENT with the code "plan-outdated". */
    const char *accept;
} decapp_options;

/* Checks a package, a lone ACL file or a manifest. The root gives only its configuration. */
decapp_status decapp_validate(decapp_root *root, const char *package, const decapp_options *options,
                              decapp_diagnostics *diagnostics);

/* Each of these six says what a change would do, and changes nothing. The plan has its own copy of
 * the arguments, and holds no lock and no open file. It may outlive the root, and be passed to
 * another thread. */
decapp_status decapp_plan_install(decapp_plan **plan, decapp_root *root, const char *package,
                                  const decapp_options *options, decapp_diagnostics *diagnostics);
decapp_status decapp_plan_uninstall(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                    const decapp_options *options, decapp_diagnostics *diagnostics);
decapp_status decapp_plan_rollback(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                   const decapp_options *options, decapp_diagnostics *diagnostics);

/* To take over an app that CYFS's app-manager installed in the root, once that has been told to
 * leave it alone. That imports the stack's dumps first, and moves the old folders aside. */
decapp_status decapp_plan_adopt(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                const decapp_options *options, decapp_diagnostics *diagnostics);

/* To put rules that `app` declared in force. A `count` of 0 takes its pending ones. */
decapp_status decapp_plan_approve(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                  const int64_t *rules, size_t count,
                                  decapp_diagnostics *diagnostics);

/* To take them out of force. A `count` of 0 takes all its requests. That needs consent if it would
 * let anyone do more. */
decapp_status decapp_plan_revoke(decapp_plan **plan, decapp_root *root, const decapp_id *app,
                                 const int64_t *rules, size_t count,
                                 decapp_diagnostics *diagnostics);

/* Carries out a plan, once, in a root that was opened with the same path. It leaves the app wholly
 * as it was or wholly changed, files and rules together.
 *
 * DECAPP_AGREE goes ahead, and consents to whatever the plan asks. DECAPP_DEFER goes ahead and
 * leaves pending the app's requests that need consent; it gives DECAPP_CONSENT if anything else
 * needs consent, such as wider grants. To agree to those alone, plan with DECAPP_FLAG_DEFER.
 * DECAPP_REFUSE always gives DECAPP_CONSENT.
 *
 * It does what was shown and no more. It reads the package again, from the same path, so that
 * cannot be a pipe. If the package or the installed version has changed, or rules have changed so
 * that the plan would meet a denial or have an effect that it did not show, nothing changes: the
 * status is DECAPP_CONSENT with the code "plan-outdated". Make a new plan then, and show that.
 *
 * If the app's service is running, an upgrade or a rollback waits until the new version has lasted
 * the host's trial time. If it does not, the change is undone, data and all, and the code is
 * "start-failed". The call then waits as long again for the old version. A "left-pending" warning
 * names each rule that could not come back, because rules were changed meanwhile. */
decapp_status decapp_plan_apply(decapp_root *root, decapp_plan *plan, decapp_answer answer,
                                decapp_diagnostics *diagnostics);

/* ---- Changes in one call ---- */

/* Each plans its change and applies it. Consent comes from the flags or the callback; for an
 * approval, from the call itself; and for a revocation, from `yes`. Without it they give
 * DECAPP_CONSENT. */
decapp_status decapp_install(decapp_root *root, const char *package, const decapp_options *options,
                             decapp_diagnostics *diagnostics);
decapp_status decapp_uninstall(decapp_root *root, const decapp_id *app,
                               const decapp_options *options, decapp_diagnostics *diagnostics);
decapp_status decapp_rollback(decapp_root *root, const decapp_id *app,
                              const decapp_options *options, decapp_diagnostics *diagnostics);
decapp_status decapp_adopt(decapp_root *root, const decapp_id *app, const decapp_options *options,
                           decapp_diagnostics *diagnostics);
decapp_status decapp_approve(decapp_root *root, const decapp_id *app, const int64_t *rules,
                             size_t count, decapp_diagnostics *diagnostics);
decapp_status decapp_revoke(decapp_root *root, const decapp_id *app, const int64_t *rules,
                            size_t count, bool yes, decapp_diagnostics *diagnostics);

/* ---- Services ---- */

/* Has systemd run the app's service, now and at every boot, under the decapp command that was
 * installed with this library. It returns when the service has lasted the host's trial time, or
 * fails with the code "start-failed". Without systemd or the right to use it, the code is
 * "systemd"; run `decapp run APP --detach` then. */
decapp_status decapp_start(decapp_root *root, const decapp_id *app,
                           decapp_diagnostics *diagnostics);

/* Ends the service, whoever started it, and keeps it from starting at boot. Both calls may be
 * repeated. This and the next need no systemd for a service that runs without it. */
decapp_status decapp_stop(decapp_root *root, const decapp_id *app, decapp_diagnostics *diagnostics);

/* Starts a running service again, with the settings that the app has now, and with the same trial
 * as decapp_start. If those have a mistake, it is left running. For one that was stopped, the code
 * is "not-running". */
decapp_status decapp_restart(decapp_root *root, const decapp_id *app,
                             decapp_diagnostics *diagnostics);

/* ---- The history and the report ---- */

typedef struct {
    int64_t time; /* in seconds since 1970 */
    const char *user;
    const char *action;       /* such as "install" or "access add" */
    const char *summary;      /* such as "notes 2.0, from 1.0"; unescaped */
    decapp_id app, signed_by; /* either may be none */
    /* NULL ends them. Only `before` and `after` are set. A changed rule has its new value in both,
     * since the old one is in an earlier event. */
    const decapp_change *const *changes;
} decapp_event;

typedef struct decapp_history decapp_history;

/* The events that touched the app, or all if it is NULL, oldest first. */
decapp_status decapp_history_list(decapp_history **history, decapp_root *root, const decapp_id *app,
                                  decapp_diagnostics *diagnostics);
const decapp_event *decapp_history_get(const decapp_history *history, size_t index);
void decapp_history_free(decapp_history *history);

/* The page that `decapp report` writes. It needs no network and no other file. */
typedef struct decapp_report decapp_report;

decapp_status decapp_report_make(decapp_report **report, decapp_root *root,
                                 decapp_diagnostics *diagnostics);
const char *decapp_report_html(const decapp_report *report);
void decapp_report_free(decapp_report *report);

/* ---- One app's run-time rules and objects ---- */

/* It can change that app's own paths and objects, and nothing else. */
typedef struct decapp_app decapp_app;

/* The handle borrows the root. Its changes give DECAPP_NO unless the app is installed or system. */
decapp_status decapp_app_open(decapp_app **app, decapp_root *root, const decapp_id *id,
                              decapp_diagnostics *diagnostics);
void decapp_app_free(decapp_app *app);

/* With any of the three conditions it is a specified rule, and otherwise a group rule. */
typedef struct {
    size_t size;
    const char *path, *selector; /* just one of the two */
    const char *access;          /* "r-x" if specified, else six such groups */
    decapp_id dec_id, zone;
    decapp_category zone_category;
    const uint8_t *depth; /* of a selector; or NULL */
} decapp_grant;

/* Adds a rule, or replaces the one with the same path or selector and conditions. */
decapp_status decapp_app_add_rule(decapp_app *app, const decapp_grant *grant,
                                  decapp_diagnostics *diagnostics);

/* Removes it, and revokes such a rule of the app's ACL file too. `access` may be NULL. */
decapp_status decapp_app_remove_rule(decapp_app *app, const decapp_grant *grant,
                                     decapp_diagnostics *diagnostics);

/* Each removes all of the app's run-time rules of one sort. */
decapp_status decapp_app_clear_paths(decapp_app *app, decapp_diagnostics *diagnostics);
decapp_status decapp_app_clear_selectors(decapp_app *app, decapp_diagnostics *diagnostics);

/* All but the id may be left unset. */
typedef struct {
    size_t size;
    decapp_id id;
    const char *access; /* six groups */
    const uint16_t *type;
    decapp_id dec_id, author, owner;
    const uint64_t *create_time, *update_time, *expired_time; /* microseconds since 1601 */
} decapp_object;

/* A second put replaces the access, and each other member that it sets. */
decapp_status decapp_app_put_object(decapp_app *app, const decapp_object *object,
                                    decapp_diagnostics *diagnostics);
decapp_status decapp_app_remove_object(decapp_app *app, const decapp_id *id,
                                       decapp_diagnostics *diagnostics);

/* What the app has put under this id. It gives DECAPP_NO if that is nothing. */
decapp_status decapp_app_get_object(decapp_object **object, decapp_app *app, const decapp_id *id,
                                    decapp_diagnostics *diagnostics);
void decapp_object_free(decapp_object *object);

/* ---- Deciding ---- */

/* All rules and objects at one moment. It never changes, and may outlive its root. */
typedef struct decapp_snapshot decapp_snapshot;

decapp_status decapp_snapshot_load(decapp_snapshot **snapshot, decapp_root *root,
                                   decapp_diagnostics *diagnostics);
void decapp_snapshot_free(decapp_snapshot *snapshot);

/* Whether the registry has changed since, or cannot be read. It reads one number and never waits.
 * A revocation takes effect when the caller sees this and loads a new snapshot. */
bool decapp_snapshot_is_stale(const decapp_snapshot *snapshot, decapp_root *root);

typedef struct {
    size_t size;
    decapp_id app;
    const char *path; /* a path, an object or both */
    decapp_id object;
    unsigned access;               /* at least one of the three bits */
    decapp_id from_app;            /* unset for anonymous */
    decapp_category from_category; /* required */
    decapp_id from_zone, from_device;
} decapp_question;

/* Whether the request is allowed; a malformed one is not. It takes no lock and allocates nothing.
 * Unless they are NULL, `*reason` gets the static name of the deciding step, or "malformed", and
 * `*rule` the id of the deciding rule, or 0. */
bool decapp_allows(const decapp_snapshot *snapshot, const decapp_question *question,
                   const char **reason, int64_t *rule);

#ifdef __cplusplus
}
#endif

#endif
