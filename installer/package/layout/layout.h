/* Opens a package, and loads what it installs.
 *
 * A package has one of two layouts. A project has cyfs.config.json, which names its other files
 * (project.c). A built package has no manifest: its parts are in fixed folders or zips, as
 * `cyfs pack` writes them (built.c). Either gives the same kind of Build. */
#pragma once

#include "installer/package/layout/build.h"
#include "installer/package/layout/loader.h"
#include "installer/package/layout/package.h"

/* Borrows `path` and what the options point to. To let one run report everything, it succeeds
 * whenever reading can go on: look for errors in `diags` afterwards. */
Status package_open(Package *package, const char *path, const PackageOptions *options,
                    Diagnostics *diags);

/* Makes a package with no files and no rules. */
Status package_open_empty(Package *package);

/* Reads the package for `target`, as the app `id`. Reports every problem that it finds. */
Status build_load(Build *build, Package *package, const char *target, const Id *id, LoadDepth depth,
                  Diagnostics *diags);

/* The rest are the steps of package_open and build_load. */

#define MANIFEST_NAME "cyfs.config.json"

/* Sets the package's layout and its top folder. It looks inside one wrapping folder, and inside an
 * archive that is the only file of another. */
Status layout_detect(Package *package, Diagnostics *diags);

/* For a package with no manifest: finds its targets, and refuses a folder that is only a
 * service. */
Status layout_read_built(Package *package, Diagnostics *diags);

/* If the options give a SHA-256, fails with `checksum-mismatch` unless `found` equals it. `found`
 * is NULL for a folder. */
Status package_check_pin(Package *package, const Digest *found, Diagnostics *diags);

/* Sets the package's id, name and version from the signature, the manifest and the options. It
 * fails if those disagree. */
Status package_identify(Package *package, Diagnostics *diags);

/* Add the parts of a project, or of a built package, to the loader's build. */
Status load_project(const Loader *loader);
Status load_built(const Loader *loader);

/* Marks the links of an adopted service that may lead outside it, to the app's own places in its
 * sandbox. A link that names such a place as only the host knows it gets the sandbox's path. */
Status keep_sandbox_links(const Loader *loader);
