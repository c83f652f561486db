/* A request says what was asked for: the action, the app or package, and the options. It is the
 * first of the three values that carry a change, before the plan (plan.h) and the outcome
 * (transaction/transaction.h). Nothing that is given a request changes it.
 *
 * It has nothing to do with an app's request for access, which is a kind of Rule. */
#pragma once

#include "installer/host/host.h"
#include "installer/package/layout/build.h"

typedef enum {
    /* A request asks for one of these. */
    ACTION_INSTALL,
    ACTION_ADOPT, /* an install from the folders of CYFS's app-manager */
    ACTION_ROLLBACK,
    ACTION_UNDO, /* of an upgrade whose service failed in its trial */
    ACTION_UNINSTALL,
    ACTION_APPROVE,
    ACTION_REVOKE,
    ACTION_ACCESS_ADD,
    ACTION_ACCESS_REMOVE,
    ACTION_ACCESS_CLEAR,
    ACTION_IMPORT,

    /* Its plan may come to one of these instead. */
    ACTION_NONE, /* it has been done already */
    ACTION_UPGRADE,
    ACTION_REINSTALL,
    ACTION_REPLACE,
    ACTION_SELECTOR_ADD,
    ACTION_SELECTOR_REMOVE,
    ACTION_SELECTOR_CLEAR,
    ACTION_COUNT,
} Action;

typedef struct {
    bool dry_run; /* the whole package is read, and nothing is written */
    bool yes, defer, strict;
    const char *accept; /* the digest of the one plan that a person has agreed to; or NULL */
    bool replace, reinstall, allows_unsigned;
    ScriptMode scripts;      /* if unchosen, the host configuration decides */
    uint64_t script_seconds; /* 0 for the default */
    const char *target;      /* NULL for the host's */
    bool purge;
    bool starts;      /* the caller starts the service afterwards */
    bool no_rollback; /* a new version whose service fails to start stays installed */
    bool no_save_data;
    bool restores_data; /* a rollback also returns to the data that the previous generation left */
} RequestOptions;

/* What a person knows of the plan that is handed over with the request. Unless it is unseen, the
 * change may do no more than that plan (shown.h). */
typedef enum {
    PLAN_UNSEEN,
    PLAN_SEEN,
    PLAN_AGREED,         /* at a prompt or in a callback, just now */
    PLAN_AGREED_EARLIER, /* the library had given it out */
} Review;

/* A package that stays open for the whole change, since one from a pipe can be read only once. Zero
 * is none. An open one must not be moved. */
typedef struct {
    Package package;
    Build build;
    /* What it would be installed as, apart from its name and number. The digest is set only if the
     * package has been read through, as for a dry run. */
    Generation generation;
    /* For a plan's digest: of its files when they were last read, and of its archive or manifest.
     * Each is unset until it is known. */
    Digest files, bytes;
} OpenPackage;

static inline void open_package_release(OpenPackage *open)
{
    build_release(&open->build);
    package_release(&open->package);
}
DEFINE_SCOPED(OpenPackage, open_package_release)

typedef struct {
    const int64_t *ids;
    size_t count; /* 0 to approve all pending rules, or to revoke all requests */
} RuleChoice;

typedef enum {
    IMPORT_NAMED,   /* the user named the dumps, so one that cannot be read is an error */
    IMPORT_QUIETLY, /* from the stack's own folder, as are the rest */
    IMPORT_DRIFT,   /* each difference is a `stack-drift` warning */
    IMPORT_CHECK,   /* each difference is a `stack-drift` error */
} ImportMode;

/* It borrows all that it points to. */
typedef struct {
    Action action;
    Id app; /* unset for an import */
    RequestOptions options;
    Review review;

    OpenPackage *package; /* to install or adopt; NULL if the app was adopted before */
    int64_t generation;   /* that a rollback returns to, or whose trial an undo ends */
    RuleChoice choice;    /* to approve or revoke */
    Rule rule;            /* to add or remove; to clear, only its topic and origin count */
    const char *dumps;    /* to import: a file or a folder */
    ImportMode import_mode;
} Request;
