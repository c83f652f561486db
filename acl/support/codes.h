/* Every diagnostic code. Scripts depend on the names: add to them, and never rename one. */
#pragma once

#include "acl/support/str.h"

/* Grouped by the status that an error of the code gives; see code_status. */
#define EACH_CODE(X)                                                                               \
    X(TOML_SYNTAX, "toml-syntax", "The text is not TOML")                                          \
    X(JSON_SYNTAX, "json-syntax", "The text is not JSON")                                          \
    X(YAML_SYNTAX, "yaml-syntax", "The text is not YAML")                                          \
    X(ENCODING, "encoding", "Text or a file name is not UTF-8")                                    \
    X(LIMIT, "limit", "The input is too large or too deep")                                        \
    X(DUPLICATE_KEY, "duplicate-key", "A key is given twice")                                      \
    X(UNKNOWN_KEY, "unknown-key", "No such field")                                                 \
    X(UNKNOWN_SECTION, "unknown-section", "No such table in an ACL file")                          \
    X(MISSING_FIELD, "missing-field", "A required field is absent")                                \
    X(BAD_VALUE, "bad-value", "A value has the wrong type or range")                               \
    X(BAD_ID, "bad-id", "The text is not an id")                                                   \
    X(WRONG_ID_KIND, "wrong-id-kind", "An id of another kind is needed")                           \
    X(BAD_ACCESS, "bad-access", "The text is not an access string")                                \
    X(BAD_PATH, "bad-path", "The path cannot be used")                                             \
    X(BAD_LINK, "bad-link", "A link names the root or closes a cycle")                             \
    X(BAD_SELECTOR, "bad-selector", "The text is not a selector")                                  \
    X(BAD_VERSION, "bad-version", "The version cannot be used")                                    \
    X(NO_CONDITION, "no-condition", "A specified rule names no caller")                            \
    X(DUPLICATE_RULE, "duplicate-rule", "Two rules have the same key")                             \
    X(RETIRED_FORMAT, "retired-format", "The ACL file has a format that CYFS has dropped")         \
    X(NOT_A_PACKAGE, "not-a-package", "The path fits no package layout")                           \
    X(FILE_MISSING, "file-missing", "A named file is not there")                                   \
    X(UNSAFE_ENTRY, "unsafe-entry", "An entry could act outside the package")                      \
    X(BAD_ARCHIVE, "bad-archive", "The archive is damaged or encrypted")                           \
    X(CHECKSUM_MISMATCH, "checksum-mismatch", "The archive is not the pinned one")                 \
    X(BAD_SIGNATURE, "bad-signature",                                                              \
      "The signature is unsound, or the package is not as it was signed")                          \
    X(BAD_KEY, "bad-key", "The files are not an owner's key pair")                                 \
    X(PRIVATE_KEY, "private-key", "A private key would be published with the package")             \
    X(WRONG_OWNER, "wrong-owner", "The key is not that of the app's owner")                        \
    X(UNSIGNED, "unsigned", "The package has no signature, and one is needed")                     \
    X(WRONG_TARGET, "wrong-target", "The package has no service for this machine")                 \
    X(STACK_VERSION, "stack-version", "The app needs another version of the stack")                \
    X(MISSING_ID, "missing-id", "Nothing gives the app's id")                                      \
    X(RESERVED_ID, "reserved-id", "A package claims the system or anonymous id")                   \
    X(ID_MISMATCH, "id-mismatch", "Two sources give different app ids")                            \
    X(NAME_MISMATCH, "name-mismatch", "An app of another name has this id")                        \
    X(PATH_TAKEN, "path-taken", "Something that decapp did not create is in the way")              \
    X(APP_MANAGER_OWNS, "app-manager-owns",                                                        \
      "CYFS's app-manager has the app, or has not been told to leave it alone")                    \
    X(NOT_INSTALLED, "not-installed", "The app is not installed")                                  \
    X(UNKNOWN_APP, "unknown-app", "The name stands for no app")                                    \
    X(AMBIGUOUS_APP, "ambiguous-app", "Several apps have this name")                               \
    X(NOT_FOUND, "not-found", "No such rule, object or previous version")                          \
    X(NOT_OWNER, "not-owner", "The object belongs to another app")                                 \
    X(ALREADY_RUNNING, "already-running", "The app's service is running already")                  \
    X(DAMAGED, "damaged", "An installed file is not as it was recorded")                           \
    X(STRICT, "strict", "There are warnings, and --strict makes them fail")                        \
    X(WIDENED, "widened", "The new version allows something that the old one denies")              \
    X(LOCK_OUTDATED, "lock-outdated", "The app's rules are not those in its permissions.lock")     \
    X(TEST_FAILED, "test-failed", "The rules do not do what a test expects")                       \
    X(NOT_PORTABLE, "not-portable", "CYFS's own tools would reject this, or do something else")    \
    X(DIFFERS, "differs-from-app-manager", "CYFS's guide and its code disagree here")              \
    X(SHORT_ACCESS, "short-access", "An access string has fewer than six groups")                  \
    X(EMPTY_SEGMENT, "empty-segment", "A path has an empty segment")                               \
    X(LITERAL_STAR, "literal-star", "A path has a star, which matches only itself")                \
    X(REQUEST_DISCARDED, "request-discarded", "A request with dec_id has no effect")               \
    X(IGNORED_SECTION, "ignored-section", "A table has no effect")                                 \
    X(FILE_CASE, "file-case", "A file's name differs in case from the one given")                  \
    X(BROKEN_LINK, "broken-link", "A link in the package leads nowhere")                           \
    X(LEFT_OUT, "left-out", "A file or folder of a project is not installed")                      \
    X(NO_SHELL, "no-shell", "A command has shell syntax, and runs without a shell")                \
    X(EMPTY_PACKAGE, "empty-package", "There is neither a service nor a web part")                 \
    X(SCRIPTS_SKIPPED, "scripts-skipped",                                                          \
      "The library installs an app without its install commands")                                  \
    X(DATA_KEPT, "data-kept", "Some of an app's data, or its settings, stay")                      \
    X(DATA_RESTORED, "data-restored", "An app's data was put back after a change that failed")     \
    X(OWNER_CHANGED, "owner-changed", "Another user's files were given to the sandbox's user")     \
    X(NOT_RUNNING, "not-running", "A service is not running")                                      \
    X(LEFT_PENDING, "left-pending", "An upgrade was undone, but a rule could not come back")       \
    X(APP_MANAGER_RUNNING, "app-manager-running", "app-manager may still run an adopted service")  \
    X(KILLED, "killed", "An app did not stop in time, and was killed")                             \
    X(POLICY_DENIES, "policy-denies", "A person approves a request that the policy denies")        \
    X(STILL_REVOKED, "still-revoked", "An approval leaves out the rules that were revoked")        \
    X(SYNC_PENDING, "sync-pending", "The stack lacks some changes")                                \
    X(STACK_DRIFT, "stack-drift", "The stack's dumps differ from the registry")                    \
    X(NOT_A_LOG, "not-a-log", "A file has no line of the stack's log")                             \
    X(NAME_TAKEN, "name-taken", "The app's name cannot lead to its web part")                      \
    X(DEFAULT_VERSION, "default-version", "A package is signed with a version that was not given") \
    X(WEAK_KEY, "weak-key", "The owner's key is RSA of fewer than 2048 bits")                      \
    X(SHADOWED_RULE, "shadowed-rule", "A rule can never decide")                                   \
    X(UNUSABLE_BITS, "unusable-bits", "A group rule sets bits that no caller can use")             \
    X(WORLD_WRITABLE, "world-writable", "Every app in every zone may write")                       \
    X(WORLD_READABLE, "world-readable", "Every user may read an app's variables")                  \
    X(ROOT_WRITE, "root-write-request", "A request wants to write to all of an app's paths")       \
    X(NARROWING_RULE, "narrowing-rule", "A specified rule takes away what the group rule gives")   \
    X(UNBOUNDED_REQUEST, "unbounded-request", "A request holds for callers in every zone")         \
    X(START_MISSING, "start-missing", "The start command's file is absent, or cannot be run")      \
    X(RULES_IN_CODE, "rules-in-code", "The app sets rules in its code, which no check can see")    \
    X(BEHIND_BASE, "behind-base", "A branch lacks commits of the ref that it is compared with")    \
    X(GIT_IGNORED, "git-ignored", "A file that git ignores is packed")                             \
    X(USAGE, "usage", "The arguments are wrong")                                                   \
    X(CONSENT, "consent-needed", "The change needs consent that was not given")                    \
    X(PLAN_OUTDATED, "plan-outdated", "The package or the rules changed after the plan was shown") \
    X(IO, "io", "A file could not be read or written")                                             \
    X(LOCK_TIMEOUT, "lock-timeout", "Another process holds a lock")                                \
    X(REGISTRY, "registry", "The registry is unreadable, damaged or from a newer release")         \
    X(STORE_UNKNOWN, "store-unknown", "The store holds what the registry does not know")           \
    X(DATA_MISSING, "data-missing",                                                                \
      "An app's data folder is not there, as when its disk is absent")                             \
    X(SCRIPT_FAILED, "script-failed", "An install command failed")                                 \
    X(SANDBOX, "sandbox", "A sandbox could not be made, or a program cannot work in it")           \
    X(START_FAILED, "start-failed", "A service did not start, or did not last the trial time")     \
    X(SYSTEMD, "systemd", "systemd is missing, or cannot do what was asked")                       \
    X(STACK, "stack", "The stack could not be reached or refused a change")                        \
    X(OUT_OF_MEMORY, "out-of-memory", "Memory ran out, for decapp or for a service")               \
    X(INTERRUPTED, "interrupted", "The command was stopped")

typedef enum {
#define X(symbol, name, summary) CODE_##symbol,
    EACH_CODE(X)
#undef X
        CODE_COUNT
} Code;

extern const char *const CODE_NAMES[CODE_COUNT];
extern const char *const CODE_SUMMARIES[CODE_COUNT];

static inline Status code_status(Code code)
{
    if (code < CODE_USAGE)
        return STATUS_NO;
    if (code == CODE_USAGE)
        return STATUS_USAGE;
    return code < CODE_IO ? STATUS_CONSENT : STATUS_HOST;
}
