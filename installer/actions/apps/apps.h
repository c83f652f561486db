/* The use cases that concern whole apps.
 *
 * Each request_ function completes a request of which the caller has set the action, the options
 * and any app. It changes nothing. transaction/transaction.h says what to do with the request. An
 * uninstall needs no such function. */
#pragma once

#include "installer/transaction/transaction.h"

/* Opens the package at `path` into `open`, which the caller releases, also after a failure. It
 * borrows its arguments for as long as that is open. */
Status request_install(Request *request, Host *host, OpenPackage *open, const char *path,
                       const PackageOptions *package, Diagnostics *diags);

/* The part of that which an adoption shares. */
Status request_open_package(Request *request, Host *host, OpenPackage *open, const char *path,
                            const PackageOptions *package, Diagnostics *diags);

/* Aims a rollback at the generation that is now the previous one. */
Status request_rollback(Request *request, Host *host, Diagnostics *diags);

/* Chooses the apps to adopt. If `apps` is empty, it is filled with all of app-manager's apps. Those
 * that app-manager has not been told to leave alone are reported and removed from it, and so are
 * those that it has uninstalled, if they were named. */
Status adopt_prepare(Host *host, Arena *arena, Ids *apps, bool dry_run, Diagnostics *diags);

/* Opens app-manager's folders for one of those as a package, unless it was adopted before. */
Status request_adoption(Request *request, Host *host, Arena *arena, OpenPackage *open,
                        PackageOptions package, Diagnostics *diags);

typedef struct {
    size_t apps;                /* that were checked */
    size_t waiting_revocations; /* that the stack does not have yet */
} VerifyResult;

/* Finishes any interrupted change. Then checks the registry, and the links, files and data folder
 * of `app`, or of every app if that is NULL. */
Status verify(Host *host, const Id *app, VerifyResult *verified, Diagnostics *diags);
