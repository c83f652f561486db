#include "installer/actions/author/validate.h"

#include "installer/package/layout/layout.h"
#include "installer/package/unpack/unpack.h"

/* The first part of this file looks for the file that a service's `start` command runs. */

static const char *const INTERPRETERS[] = {"node",   "nodejs",  "sh",   "bash",
                                           "python", "python3", "perl", "ruby"};
static const char *const SCRIPT_SUFFIXES[] = {".js", ".mjs", ".cjs", ".sh", ".py", ".pl", ".rb"};

/* After one of these, an interpreter runs text or a module, and not a file. */
static const char *const NO_SCRIPT_OPTIONS[] = {"-c", "-e", "-m", "-p", "--eval", "--print"};

static bool is_named_as_script(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(SCRIPT_SUFFIXES); i++)
        if (str_ends_any_case(str_of(word), SCRIPT_SUFFIXES[i]) && !strchr(word, ' '))
            return true;
    return false;
}

static bool is_among(const char *word, const char *const *names, size_t count)
{
    return str_find_name(str_of(word), names, count) >= 0;
}

/* Gives NULL if it cannot tell. A bare name may be a program on the host's PATH, and a word after
 * an option may be that option's value, so those count only if they are named as scripts. */
static const char *file_run_by(const Strings *words)
{
    const char *program = words->items[0];
    if (!is_among(basename(program), INTERPRETERS, COUNT_OF(INTERPRETERS)))
        return strchr(program, '/') || is_named_as_script(program) ? program : NULL;
    for (size_t i = 1; i < words->count; i++) {
        const char *word = words->items[i];
        if (is_among(word, NO_SCRIPT_OPTIONS, COUNT_OF(NO_SCRIPT_OPTIONS)))
            break;
        if (*word != '-' && (i == 1 || is_named_as_script(word)))
            return word;
    }
    return NULL;
}

/* Node.js and Windows each add a suffix to a name that they do not find. */
static Status service_has(Build *build, const char *path, bool *found)
{
    static const char *const IMPLIED[] = {"", ".js", ".exe"};
    for (size_t i = 0; i < COUNT_OF(IMPLIED) && !*found; i++) {
        Diagnostics *other_case = UNREPORTED;
        Entry *file;
        KEEP_GOING(tree_find(&build->files, build->parts[PART_SERVICE],
                             file_path("%s%s", path, IMPLIED[i]).text, NOWHERE, &file, other_case));
        *found = file && !other_case->warnings;
    }
    return STATUS_OK;
}

/* Gives the note `start-missing` if it is certain that the service will lack that file. The build
 * must be loaded in full. */
static Status start_file_check(Build *build, Diagnostics *diags)
{
    const ServiceConfig *service = &build->service;
    Strings words = {0};
    if (!service->start || service->install.count || !build->parts[PART_SERVICE])
        return STATUS_OK;
    Status split = command_split(&build->arena, word_of(service->start), &words, UNREPORTED);
    const char *file = split == STATUS_OK && words.count ? file_run_by(&words) : NULL;
    if (!file || *file == '/' || (strchr(file, '\\') && strstr(build->target, "windows")))
        return status_unless_no(split);

    bool found = false;
    TRY(service_has(build, file, &found));
    if (!found)
        NOTE(diags, CODE_START_MISSING, service->start_place,
             "`start` runs `%s`, which is not in the service" HELP
             "correct the path, or build that file and add it to the package",
             file);
    return STATUS_OK;
}

static Status validate_target(Package *package, const char *target, LoadDepth depth,
                              Diagnostics *diags)
{
    SCOPED(Build) build = {0};
    Id id = id_is_set(&package->id) ? package->id : id_stand_in(0);
    TRY(build_load(&build, package, target, &id, depth, diags));
    const char *version;
    if (package->layout == LAYOUT_BUILT)
        TRY(build_version(&build, &version, diags));
    if (depth == LOAD_ALL && !package_is_lone_file(package))
        TRY(start_file_check(&build, diags));
    Inventory inventory;
    return unpack(&build, NO_DESTINATION, &build.arena, &inventory, diags);
}

Status validate_package(Package *package, const char *target, Diagnostics *diags)
{
    size_t errors = diags->errors;
    Targets targets = {0};
    TRY(package_targets(package, target, &targets));
    VEC_EACH (each, &targets)
        KEEP_GOING(
            validate_target(package, each->name, each->is_built ? LOAD_ALL : LOAD_CONFIG, diags));
    return diag_verdict(diags, errors);
}

Status validate(const char *path, PackageOptions options, const char *target, Id *signer,
                Diagnostics *diags)
{
    size_t errors = diags->errors;
    SCOPED(Package) package = {0};
    options.lone_files = true;
    TRY(package_open(&package, path, &options, diags));
    if (options.needs_signature && !package_is_lone_file(&package) && !package.signature.statement)
        KEEP_GOING(package_refuse_unsigned(&package, NULL, diags));
    TRY(validate_package(&package, target, diags));
    TRY(diag_verdict(diags, errors));
    *signer = package_signer(&package);
    return STATUS_OK;
}

static Status open_and_verify(Package *package, const char *path, const PackageOptions *options,
                              const char *target, Diagnostics *diags)
{
    TRY(package_open(package, path, options, diags));
    return package->signature.statement ? validate_package(package, target, diags) : STATUS_OK;
}

Status open_for_review(Package *package, const char *path, PackageOptions options,
                       const char *target, Diagnostics *diags)
{
    SCOPED(Diagnostics) found = {0};
    options.lone_files = true;
    Status status = open_and_verify(package, path, &options, target, &found);
    const Diagnostic *edit = diag_find(&found, CODE_BAD_SIGNATURE);
    if (!edit || !status_is_verdict(status) || package->source->tree.label.file.in_archive) {
        diag_merge(diags, &found);
        return status;
    }
    WARN(diags, CODE_BAD_SIGNATURE, package_place(package),
         "%s" HELP "the folder is read as an unsigned one; sign it again before you release it",
         edit->message);

    /* Other apps' rules may name the app by an id that only its signature gives. */
    Id signed_as = package->signature.statement ? package->signature.statement->app : (Id){{0}};
    package_release(package);
    options.ignores_signature = true;
    TRY(package_open(package, path, &options, diags));
    package->id = id_is_set(&package->id) ? package->id : signed_as;
    return STATUS_OK;
}

Status load_for_review(Build *build, Package *package, const char *target, const Id *id,
                       LoadDepth depth, Diagnostics *diags)
{
    return build_load(build, package, package_nearest_target(package, target), id, depth, diags);
}
