#include "installer/actions/author/start_file.h"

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

Status start_file_check(Build *build, Diagnostics *diags)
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
