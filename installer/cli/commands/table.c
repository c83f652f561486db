/* Every command, with its options and its help. The man page and the completion are made from this
 * too. */
#include "installer/cli/commands/commands.h"

#include "installer/system/portable.h"

#define READS_PACKAGES TAKES(APP_ID), TAKES(COMPAT), TAKES(STRICT), TAKES(ALLOW)
#define IDENTIFIES TAKES(OWNER), TAKES(APP_NAME), TAKES(APP_VERSION), TAKES(SHA256)
#define RELEASES \
    TAKES(KEY), TAKES(APP_NAME), TAKES(APP_VERSION), TAKES(COMPAT), TAKES(STRICT), TAKES(ALLOW)
#define CONSENTS TAKES(YES), TAKES(DEFER), TAKES(DRY_RUN)
#define CONDITIONS TAKES(ACCESS), TAKES(DEC_ID), TAKES(ZONE), TAKES(ZONE_CATEGORY)
#define TIMES TAKES(CREATE_TIME), TAKES(UPDATE_TIME), TAKES(EXPIRED_TIME)

static const OptionNote UNINSTALL_NOTES[] = {
    {OPTION_YES, "Do not ask before --purge deletes anything"},
    {0},
};
static const OptionNote REVOKE_NOTES[] = {
    {OPTION_YES, "Revoke even a rule that holds access back"},
    {0},
};
static const OptionNote CHECK_NOTES[] = {
    {OPTION_ACCESS, "What is asked for: r-x, rx or read,call (default read)"},
    {OPTION_COMPAT, "Decide on objects as CYFS's code does, not as its guide says"},
    {0},
};
static const OptionNote DIFF_NOTES[] = {
    {OPTION_ACCEPT, "Exit 0 if just what has this digest widens"},
    {0},
};
static const OptionNote SIGN_NOTES[] = {
    {OPTION_APP_NAME, "The name that gives the id, for a package with no manifest"},
    {0},
};
static const OptionNote ID_NOTES[] = {
    {OPTION_KEY, "The owner's .desc file"},
    {0},
};
static const OptionNote ADOPT_NOTES[] = {
    {OPTION_APP_NAME, "The name for the one APP that is given, in place of the stack's or its id"},
    {OPTION_ALLOW_UNSIGNED, "Adopt even though the host requires signatures"},
    {0},
};
static const OptionNote REMOVE_NOTES[] = {
    {OPTION_ACCESS, "Not needed: a rule is found by its conditions alone"},
    {OPTION_DEPTH, "Not needed: a rule is found by its conditions alone"},
    {OPTION_DEC_ID, "The calling app that the rule names"},
    {OPTION_ZONE, "The zone or device that it names"},
    {OPTION_ZONE_CATEGORY, "The category that it names"},
    {0},
};
static const OptionNote CLEAR_NOTES[] = {
    {OPTION_ORIGIN, "Which rules go: runtime (default) or imported"},
    {0},
};
static const OptionNote OBJECT_NOTES[] = {
    {OPTION_ACCESS, "The object's own access: six groups, like rwxrwxrwx---rwxr--"},
    {OPTION_DEC_ID, "The app that made the object"},
    {OPTION_OWNER, "The object's owner"},
    {0},
};

const Command COMMANDS[] = {
    {"To begin with", "install", "PACKAGE", cmd_install,
     OPTIONS(READS_PACKAGES, IDENTIFIES, CONSENTS, TAKES(TARGET), TAKES(REPLACE), TAKES(REINSTALL),
             TAKES(ALLOW_UNSIGNED), TAKES(SCRIPTS), TAKES(RUN_SCRIPTS), TAKES(SCRIPT_TIMEOUT),
             TAKES(ACCEPT), TAKES(START), TAKES(NO_ROLLBACK), TAKES(NO_SAVE_DATA)),
     0, "Install or upgrade an app",
     "Shows the plan first. Access to other apps' paths, and an upgrade that opens the app's own "
     "wider, need consent: from the host's policy, --yes, --accept, or a prompt. A running service "
     "moves to "
     "the new version, and returns to the old one, with its data, if that fails to start.",
     "notes.zip --start", NULL},
    {NULL, "list", "", cmd_list, OPTIONS(TAKES(LEFTOVERS)), 0, "List the installed apps",
     "Shows each one's name, version, id and state.", "", NULL},
    {NULL, "show", "APP", cmd_show, NO_OPTIONS, 0, "Show an app, and who can do what",
     "Shows its versions, how its service is doing, what its sandbox gets, the rules on its paths "
     "and its requests.",
     "notes", NULL},
    {NULL, "uninstall", "APP", cmd_uninstall, OPTIONS(TAKES(PURGE), TAKES(DRY_RUN), TAKES(YES)), 0,
     "Remove an app and revoke its rules",
     "Every rule that it declared goes, on any app's paths. Its data and logs stay unless --purge "
     "is given. --purge also deletes what is left of an app that is gone, which `decapp list "
     "--leftovers` shows.",
     "notes --purge", UNINSTALL_NOTES},
    {NULL, "validate", "PACKAGE...", cmd_validate,
     OPTIONS(READS_PACKAGES, IDENTIFIES, TAKES(ALLOW_UNSIGNED)),
     1 << OUTPUT_GITHUB | 1 << OUTPUT_SARIF, "Check packages, ACL files or manifests",
     "A package is a folder, a zip or a tar. Every entry is read, for every target, and nothing is "
     "installed.",
     ". --strict", NULL},

    {"Running apps", "start", "[APP]", cmd_start, OPTIONS(TAKES(ENABLED)), 0,
     "Run an app's service, now and at every boot",
     "Has systemd run it, and waits until it has lasted the trial time of five seconds. It keeps "
     "the --config of an earlier start. --enabled is for a root that was moved, or restored from a "
     "backup.",
     "notes", NULL},
    {NULL, "stop", "APP", cmd_stop, NO_OPTIONS, 0,
     "End an app's service, and keep it from starting at boot",
     "Every process of the app gets SIGTERM, and has ten seconds to finish.", "notes", NULL},
    {NULL, "restart", "APP", cmd_restart, NO_OPTIONS, 0,
     "Start a service again, with today's settings",
     "Waits until it has lasted the trial time. If there is a mistake in the settings, the service "
     "is left running.",
     "notes", NULL},
    {NULL, "logs", "APP", cmd_logs, OPTIONS(TAKES(FOLLOW), TAKES(LINES)), 0,
     "Show a service's output",
     "It comes from systemd's journal, or from the file of `decapp run --detach`. -f and -n are "
     "short for the two options.",
     "notes --lines 20", NULL},
    {NULL, "edit", "APP", cmd_edit, NO_OPTIONS, 0, "Change what one app gets of the host",
     "Opens its settings in $VISUAL or $EDITOR, and installs them if they are valid: its network, "
     "variables, folders, groups and limits. For an app that is not installed yet, give its id.",
     "notes", NULL},
    {NULL, "run", "APP [COMMAND...]", cmd_run, OPTIONS(TAKES(DETACH), TAKES(IF_PRESENT)), 0,
     "Run an app's service in its sandbox",
     "Runs the app's `start` command, or the COMMAND that follows `--`, in the foreground. The "
     "exit status is the command's, or 125 if decapp itself failed. With --detach, it returns once "
     "the service has lasted the trial time, and has the exit statuses of `start`.",
     "notes -- ls", NULL},
    {NULL, "rollback", "APP", cmd_rollback,
     OPTIONS(CONSENTS, TAKES(ACCEPT), TAKES(DATA), TAKES(NO_SAVE_DATA), TAKES(NO_ROLLBACK),
             TAKES(ALLOW_UNSIGNED)),
     0, "Return to the previous version",
     "Files and rules return together. What that would open needs consent, as for an upgrade. The "
     "data stays as it is unless you give --data, which needs consent too. A "
     "second rollback undoes the first.",
     "notes", NULL},
    {NULL, "pause", "[APP...] -- COMMAND...", cmd_pause, NO_OPTIONS, 0,
     "Keep apps still while a backup is made",
     "Stops the services of these apps, or of all, and holds off changes of their versions, while "
     "COMMAND runs on the host. The services then go on, also if decapp is killed. The exit status "
     "is the command's, or 125 if decapp itself failed.",
     "notes -- tar -cf backup.tar -C /cyfs data", NULL},
    {NULL, "verify", "[APP]", cmd_verify, NO_OPTIONS, 0, "Check the registry, links and files",
     "First finishes whatever an interrupted command left, then compares each packaged file with "
     "its SHA-256, and checks that each app's data folder is there.",
     "notes", NULL},
    {NULL, "history", "[APP]", cmd_history, NO_OPTIONS, 0, "Show the history of changes",
     "Shows when, which user, what changed, and which rules, oldest first.", "notes", NULL},
    {NULL, "log", "[APP]", cmd_history, NO_OPTIONS, 0, "Another name for history",
     "For the output of a service, see `decapp logs`.", "notes", NULL},

    {"Seeing and changing permissions", "report", "", cmd_report, OPTIONS(TAKES(OUTPUT)), 0,
     "Write one HTML page about the whole host",
     "It shows what needs attention, who reaches whom, each app, and recent history. It needs no "
     "network and no other file.",
     "--output host.html", NULL},
    {NULL, "rules", "[APP]", cmd_rules, OPTIONS(TAKES(STATE), TAKES(ORIGIN)), 1 << OUTPUT_DOT,
     "List path rules in decision order",
     "With APP, those on its paths or declared by it. The format dot draws who reaches whom, for "
     "Graphviz.",
     "backup --state pending", NULL},
    {NULL, "approve", "APP [RULE...]", cmd_approve, OPTIONS(TAKES(DRY_RUN)), 0,
     "Put rules that an app declared in force",
     "RULE is a number that `decapp rules` shows. With none, the app's pending rules are "
     "approved. A revoked rule comes back only by its number.",
     "backup 4", NULL},
    {NULL, "revoke", "APP [RULE...]", cmd_revoke, OPTIONS(TAKES(YES), TAKES(DRY_RUN)), 0,
     "Take rules that an app declared out of force",
     "With no RULE, all its requests are revoked. No upgrade brings them back. Revoking a rule "
     "that holds access back needs --yes.",
     "backup 4", REVOKE_NOTES},
    {NULL, "check", "[APP] [PATH]", cmd_check,
     OPTIONS(QUESTION_OPTIONS, TAKES(BATCH), TAKES(COMPAT)), 0, "Decide a call, and explain why",
     "Asks whether a caller may use APP's PATH, or one of its objects. The access is read unless "
     "--access is given. The exit status is 0 for allowed and 1 for denied.",
     "notes /inbox --from-app backup --access write", CHECK_NOTES},
    {NULL, "explain", "[LOG...]", cmd_explain, OPTIONS(TAKES(SUGGEST)), 0,
     "Explain the denials in the stack's log",
     "Groups them, the most frequent first, and gives the next step for each. LOG is a file, "
     "which may be compressed, a folder or -; the default is the root's log/gateway.",
     "gateway.log --suggest backup", NULL},

    {"Publishing an app", "keygen", "PATH", cmd_keygen, NO_OPTIONS, 0,
     "Make a key to sign apps with",
     "Writes PATH.desc and PATH.sec, an RSA key of 2048 bits in CYFS's format, and prints the id "
     "of its owner. It never replaces a file. The default key of the other commands is "
     "~/.cyfs_profile/people.",
     "../keys/author", NULL},
    {NULL, "id", "[PROJECT]", cmd_id, OPTIONS(TAKES(KEY), TAKES(APP_NAME), TAKES(ALLOW)), 0,
     "Show the ids of an app and its owner",
     "The app's id follows from its name and the key, which is found as for `decapp sign`. Only "
     "the .desc file is read. Outside a project, it shows the owner alone.",
     ". --key ../keys/people", ID_NOTES},
    {NULL, "diff", "[OLD] [NEW]", cmd_diff,
     OPTIONS(READS_PACKAGES, TAKES(OWNER), TAKES(LOCK), TAKES(UPDATE), TAKES(BASE), TAKES(ACCEPT)),
     1 << OUTPUT_MARKDOWN | 1 << OUTPUT_GITHUB | 1 << OUTPUT_SARIF,
     "Compare what two versions permit",
     "Each is a package or an ACL file. The exit status is 1 if NEW allows anything that OLD "
     "denies, unless --accept has that change's digest. With --lock or --base, give at most NEW, "
     "which must be a folder; the default is the working folder. --lock fails on any change of "
     "the rules, until --update records it. For --base, REF...HEAD is where this branch left REF.",
     "old/acl.cfg acl.cfg", DIFF_NOTES},
    {NULL, "test", "FILE...", cmd_test, OPTIONS(READS_PACKAGES, TAKES(OWNER)),
     1 << OUTPUT_JUNIT | 1 << OUTPUT_GITHUB, "Test packages against expectations",
     "Each YAML file lists packages under `apps`, and what should be allowed and denied under "
     "`tests`. Nothing is installed. For a package with no id, give its owner. Otherwise a test "
     "must pass with every id that the package could have.",
     "permissions.yaml", NULL},
    {NULL, "pack", "[PROJECT]", cmd_pack,
     OPTIONS(RELEASES, TAKES(OUTPUT), TAKES(LIST), TAKES(SIGN)), 0,
     "Write a project as one zip, signed if asked",
     "Validates the project, by default the working folder, and writes just the files that an "
     "install reads. The same contents give the same bytes. With --sign, the key is found as for "
     "`decapp sign`.",
     "--sign --output notes.zip", SIGN_NOTES},
    {NULL, "sign", "FOLDER", cmd_sign, OPTIONS(RELEASES), 0, "Sign a package with its owner's key",
     "Writes decapp.sig at the top of the folder, which proves the app's id. The default key is "
     "the "
     "one that the project's .cyfs/owner.json names, or else ~/.cyfs_profile/people.",
     ". --key ../keys/people", SIGN_NOTES},

    {"The CYFS stack", "adopt", "[APP...]", cmd_adopt,
     OPTIONS(CONSENTS, TAKES(APP_NAME), TAKES(ALLOW_UNSIGNED), TAKES(COMPAT), TAKES(ALLOW)), 0,
     "Take over apps that app-manager installed",
     "With no APP, all of them. Each must be in app-manager's `exclude` list. The stack's dumps "
     "are imported first, and the old folders are moved aside, never deleted.",
     "--root /cyfs --dry-run", ADOPT_NOTES},
    {NULL, "sync", "", cmd_sync, OPTIONS(TAKES(ALL), TAKES(DRY_RUN)), 0,
     "Make the stack match the registry",
     "Sends the difference to the `stack` of the host configuration, narrowing changes first. It "
     "is safe to stop and to run again.",
     "--dry-run", NULL},
    {NULL, "export", "[APP]", cmd_export, OPTIONS(TAKES(DIR)), 0,
     "Write rules in the stack's dump format",
     "One app's go to standard output; with --dir, each app's go to a file.", "notes", NULL},
    {NULL, "import", "PATH", cmd_import, OPTIONS(TAKES(DRY_RUN)), 0, "Read the stack's dump files",
     "PATH is a dump or a folder of them. Rules that an installed app declares are skipped, and "
     "imported rules that an app's dump no longer has are dropped.",
     "global-state", NULL},

    {"Run-time rules and objects", "access add", "APP PATH", cmd_runtime_add, OPTIONS(CONDITIONS),
     0, "Add a run-time rule on a path",
     "With --dec-id, --zone or --zone-category it is a specified rule, and --access is bits. "
     "Otherwise it is a group rule, and --access is six groups.",
     "notes /shared --access r --dec-id backup", NULL},
    {NULL, "access remove", "APP PATH", cmd_runtime_remove, OPTIONS(CONDITIONS), 0,
     "Remove the rule with these conditions",
     "This also revokes a grant, and deletes an imported rule, on that path with the same "
     "conditions.",
     "notes /shared --dec-id backup", REMOVE_NOTES},
    {NULL, "access clear", "APP", cmd_runtime_clear, OPTIONS(TAKES(ORIGIN)), 0,
     "Remove an app's run-time path rules",
     "With --origin imported, it removes the imported rules and links instead.", "notes",
     CLEAR_NOTES},
    {NULL, "selector add", "APP EXPR", cmd_runtime_add, OPTIONS(CONDITIONS, TAKES(DEPTH)), 0,
     "Add a rule for the objects that match",
     "EXPR is like `obj_type == 41 && object.author != $none`. The options work as for `access "
     "add`.",
     "notes 'obj_type == 41' --access r --dec-id backup", NULL},
    {NULL, "selector remove", "APP EXPR", cmd_runtime_remove, OPTIONS(CONDITIONS, TAKES(DEPTH)), 0,
     "Remove a selector rule", "Give the expression and the conditions that it was added with.",
     "notes 'obj_type == 41' --dec-id backup", REMOVE_NOTES},
    {NULL, "selector list", "APP", cmd_selector_list, NO_OPTIONS, 0,
     "List selector rules in decision order",
     "The first that matches an object and applies to the caller decides.", "notes", NULL},
    {NULL, "selector clear", "APP", cmd_runtime_clear, OPTIONS(TAKES(ORIGIN)), 0,
     "Remove an app's run-time selector rules",
     "With --origin imported, it removes the imported ones instead.", "notes", CLEAR_NOTES},
    {NULL, "object put", "APP ID", cmd_object_put,
     OPTIONS(TAKES(ACCESS), TAKES(TYPE), TAKES(DEC_ID), TAKES(AUTHOR), TAKES(OWNER), TIMES), 0,
     "Record an object and its access",
     "A second put replaces the access. An object that another app has put is refused.",
     "notes ID --type 41", OBJECT_NOTES},
    {NULL, "object remove", "APP ID", cmd_object_remove, NO_OPTIONS, 0, "Forget an object",
     "Questions about it are denied from then on.", "notes ID", NULL},
    {NULL, "object show", "APP ID", cmd_object_show, NO_OPTIONS, 0, "Show an object",
     "Shows its access and all that selectors can test.", "notes ID", NULL},

    {0},
};

bool command_is_available(const Command *command)
{
    static Status (*const FOR_AUTHORS[])(Cli *) = {cmd_validate, cmd_keygen, cmd_id,  cmd_diff,
                                                   cmd_test,     cmd_pack,   cmd_sign};
    for (size_t i = 0; i < COUNT_OF(FOR_AUTHORS); i++)
        if (command->run == FOR_AUTHORS[i])
            return true;
    return !build_is_portable();
}
