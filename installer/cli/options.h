/* Every option and output format. Parsing, help, the man page and completion all read these. */
#pragma once

#include "acl/support/status.h"

/* X(symbol, name, value or NULL, help) */
#define EACH_OPTION(X)                                                                             \
    X(APP_ID, "app-id", "ID", "The app's id; it must agree with the manifest")                     \
    X(OWNER, "owner", "ID", "The app's owner, from which its id follows")                          \
    X(APP_NAME, "app-name", "NAME", "The app's name, for a package with no manifest")              \
    X(APP_VERSION, "app-version", "VERSION", "The version, for a package with no manifest")        \
    X(TARGET, "target", "TRIPLE", "Take the service for this machine type")                        \
    X(SHA256, "sha256", "HEX", "Refuse an archive with any other SHA-256")                         \
    X(COMPAT, "compat", NULL, "Follow CYFS's code where it differs from its guide")                \
    X(STRICT, "strict", NULL, "Fail on warnings")                                                  \
    X(ALLOW, "allow", "CODE", "Silence warnings and notes with this code; may be repeated")        \
    X(YES, "yes", NULL, "Agree to whatever needs consent")                                         \
    X(DEFER, "defer", NULL, "Leave requests that need consent pending")                            \
    X(DRY_RUN, "dry-run", NULL, "Show what would be done, and change nothing")                     \
    X(REPLACE, "replace", NULL, "Replace an installed app that has this id but another name")      \
    X(REINSTALL, "reinstall", NULL, "Install it afresh even if this package is installed")         \
    X(ALLOW_UNSIGNED, "allow-unsigned", NULL,                                                      \
      "Take a package with no signature where one is needed")                                      \
    X(KEY, "key", "PATH", "Sign with these .desc and .sec files of the owner's")                   \
    X(SIGN, "sign", NULL, "Sign with the default key")                                             \
    X(SCRIPTS, "scripts", "MODE",                                                                  \
      "Where install commands run: skip, sandbox, or host, with your rights")                      \
    X(RUN_SCRIPTS, "run-scripts", NULL, "The same as --scripts host")                              \
    X(SCRIPT_TIMEOUT, "script-timeout", "SECONDS",                                                 \
      "The time limit of each install command (default 900)")                                      \
    X(START, "start", NULL, "Then start its service, now and at every boot")                       \
    X(NO_ROLLBACK, "no-rollback", NULL, "Keep the new version even if its service fails to start") \
    X(NO_SAVE_DATA, "no-save-data", NULL, "Do not save the app's data first")                      \
    X(DATA, "data", NULL, "Also return to the data that the previous version left")                \
    X(ENABLED, "enabled", NULL, "Start every app that was started and not stopped")                \
    X(LEFTOVERS, "leftovers", NULL, "List the data that uninstalled apps have left instead")       \
    X(IF_PRESENT, "if-present", NULL,                                                              \
      "Only warn if the app is not installed or has nothing to run")                               \
    X(DETACH, "detach", NULL, "Run the service in the background, without systemd")                \
    X(FOLLOW, "follow", NULL, "Go on to show new lines as they come")                              \
    X(LINES, "lines", "N", "Show only the last N lines")                                           \
    X(PURGE, "purge", NULL, "Also delete the app's data and logs")                                 \
    X(STATE, "state", "STATE", "Only rules that are active, pending or revoked")                   \
    X(ORIGIN, "origin", "ORIGIN", "Only rules from: grant, request, runtime or imported")          \
    X(ACCESS, "access", "ACCESS",                                                                  \
      "What it gives: r-x, rx or read,call; with no condition, six groups")                        \
    X(FROM_APP, "from-app", "APP", "The calling app (default anonymous)")                          \
    X(FROM_CATEGORY, "from-category", "CATEGORY",                                                  \
      "current-device (default), current-zone, friend-zone or other-zone")                         \
    X(FROM_ZONE, "from-zone", "ID", "The caller's zone")                                           \
    X(FROM_DEVICE, "from-device", "ID", "The caller's device")                                     \
    X(OBJECT, "object", "ID", "The object that is asked for")                                      \
    X(BATCH, "batch", "FILE", "Answer one JSON question a line; - is standard input")              \
    X(DEC_ID, "dec-id", "APP", "Only for this calling app")                                        \
    X(ZONE, "zone", "ID", "Only for callers in this zone or on this device")                       \
    X(ZONE_CATEGORY, "zone-category", "CATEGORY",                                                  \
      "Only for callers in this category or a nearer one")                                         \
    X(DEPTH, "depth", "N", "How deep the stack backs matching objects up, 0 to 255")               \
    X(TYPE, "type", "N", "The object's type, 0 to 65535")                                          \
    X(AUTHOR, "author", "ID", "The object's author")                                               \
    X(CREATE_TIME, "create-time", "TIME", "When it was made, in microseconds since 1601")          \
    X(UPDATE_TIME, "update-time", "TIME", "When it was changed, in the same unit")                 \
    X(EXPIRED_TIME, "expired-time", "TIME", "When it expires, in the same unit")                   \
    X(BASE, "base", "REF", "Compare a folder with its state at this git ref")                      \
    X(LOCK, "lock", NULL, "Compare a folder with its permissions.lock")                            \
    X(UPDATE, "update", NULL, "With --lock, write that file")                                      \
    X(ACCEPT, "accept", "DIGEST", "Agree to just the plan that has this digest")                   \
    X(SUGGEST, "suggest", "APP", "Print only the requests that this app lacked, as an ACL file")   \
    X(OUTPUT, "output", "FILE", "Write the result to this file")                                   \
    X(LIST, "list", NULL, "Print the files that would be packed, and write nothing")               \
    X(DIR, "dir", "DIR", "Write a file for each app into this folder")                             \
    X(ALL, "all", NULL, "Send every rule again")                                                   \
    X(ROOT, "root", "DIR", "Where apps and the registry are (default $DECAPP_ROOT)")               \
    X(CONFIG, "config", "FILE", "The host configuration (default ROOT/etc/decapp.yaml)")           \
    X(FORMAT, "format", "FORMAT", "text (default), json, or another that the command has")         \
    X(ALIAS, "alias", "NAME=ID", "Let a name stand for an id; may be repeated")                    \
    X(ENCODING, "encoding", "NAME", "The code page of text and file names that are not UTF-8")     \
    X(HELP, "help", NULL, "Show help")                                                             \
    X(VERSION, "version", NULL, "Show decapp's version")

typedef enum {
#define X(symbol, name, value, help) OPTION_##symbol,
    EACH_OPTION(X)
#undef X
        OPTION_COUNT
} Option;

/* Written as OPTIONS(TAKES(ROOT), TAKES(CONFIG)). */
typedef struct {
    bool has[OPTION_COUNT];
} OptionSet;
#define OPTIONS(...)           \
    {                          \
        .has = { __VA_ARGS__ } \
    }
#define TAKES(symbol) [OPTION_##symbol] = true
#define NO_OPTIONS OPTIONS(false)

/* The options that every command takes. */
extern const OptionSet COMMON_OPTIONS;

/* The options of `check` that describe one question. */
#define QUESTION_OPTIONS                                                                        \
    TAKES(ACCESS), TAKES(FROM_APP), TAKES(FROM_CATEGORY), TAKES(FROM_ZONE), TAKES(FROM_DEVICE), \
        TAKES(OBJECT)

extern const char *const OPTION_NAMES[OPTION_COUNT];
extern const char *const OPTION_VALUES[OPTION_COUNT];
extern const char *const OPTION_SUMMARIES[OPTION_COUNT];

typedef enum {
    OUTPUT_TEXT,
    OUTPUT_JSON,
    OUTPUT_GITHUB,
    OUTPUT_SARIF,
    OUTPUT_MARKDOWN,
    OUTPUT_JUNIT,
    OUTPUT_DOT,
    OUTPUT_FORMAT_COUNT
} OutputFormat;

extern const char *const OUTPUT_FORMAT_NAMES[OUTPUT_FORMAT_COUNT];
