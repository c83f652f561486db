#include "installer/actions/author/start_check.h"

#include "installer/package/source/reader.h"
#include "manifest/json.h"

static const char *const SHELLS[] = {"sh", "bash", "dash"};
static const char *const OTHER_INTERPRETERS[] = {"node",    "nodejs", "python",
                                                 "python3", "perl",   "ruby"};
static const char *const SCRIPT_SUFFIXES[] = {".js", ".mjs", ".cjs", ".sh", ".py", ".pl", ".rb"};

/* After one of these, an interpreter runs text or a module, and not a file. */
static const char *const NO_SCRIPT_OPTIONS[] = {"-c", "-e", "-m", "-p", "--eval", "--print"};

static const char *const PACKAGE_MANAGERS[] = {"npm", "pnpm", "yarn"};
static const char *const INSTALL_VERBS[] = {"i", "install", "ci", "clean-install", "add"};

/* The scripts of package.json that those run while they install. */
static const char *const INSTALL_SCRIPTS[] = {"preinstall",  "install",      "postinstall",
                                              "prepublish",  "preprepare",   "prepare",
                                              "postprepare", "dependencies", "pnpm:devPreinstall"};

#define IS_AMONG(word, names) (str_find_name(str_of(word), names, COUNT_OF(names)) >= 0)

/* The file that a command runs. */
typedef struct {
    const char *path;        /* NULL if that cannot be told */
    const char *interpreter; /* NULL if the file is itself the program */
} RunFile;

static bool is_named_as_script(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(SCRIPT_SUFFIXES); i++)
        if (str_ends_any_case(str_of(word), SCRIPT_SUFFIXES[i]) && !strchr(word, ' '))
            return true;
    return false;
}

/* The command's words from its real program on, after any `env NAME=value`. They end with NULL. */
static const char *const *skip_variables(const Strings *command)
{
    const char *const *word = command->items;
    while (word[1] && (!strcmp(basename(*word), "env") || word_sets_variable(*word)))
        word++;
    return word;
}

/* A bare name may be a program on the host's PATH, and a word after an option may be that option's
 * value, so those count only if they are named as scripts. */
static RunFile file_run_by(const Strings *command)
{
    const char *const *words = skip_variables(command), *program = basename(words[0]);
    if (!IS_AMONG(program, SHELLS) && !IS_AMONG(program, OTHER_INTERPRETERS))
        return (RunFile){
            *words[0] != '-' && (strpbrk(words[0], "/\\") || is_named_as_script(program)) ? words[0]
                                                                                          : NULL,
            NULL};
    for (size_t i = 1; words[i] && !IS_AMONG(words[i], NO_SCRIPT_OPTIONS); i++)
        if (*words[i] != '-' && (i == 1 || is_named_as_script(words[i])))
            return (RunFile){words[i], program};
    return (RunFile){0};
}

/* Node.js and Windows each add a suffix to a name that they do not find. */
static Status find_in_service(Build *build, const char *path, Entry **file)
{
    static const char *const IMPLIED[] = {"", ".js", ".exe"};
    *file = NULL;
    for (size_t i = 0; i < COUNT_OF(IMPLIED) && !*file; i++) {
        Diagnostics *other_case = UNREPORTED;
        KEEP_GOING(tree_find(&build->files, build->parts[PART_SERVICE],
                             file_path("%s%s", path, IMPLIED[i]).text, NOWHERE, file, other_case));
        *file = other_case->warnings ? NULL : *file;
    }
    return STATUS_OK;
}

/* One build of a node service serves all the targets that share its configuration files. */
static bool is_only_for_windows(const Build *build)
{
    VEC_EACH (target, &build->package->targets)
        if (!strstr(*target, "windows") && build_is_shared(build->package, *target, build->target))
            return false;
    return strstr(build->target, "windows");
}

static bool installs_dependencies(const Strings *command)
{
    const char *const *word = skip_variables(command), *program = basename(*word);
    for (word++; *word && **word == '-';)
        word++;
    return IS_AMONG(program, PACKAGE_MANAGERS) &&
           (*word ? IS_AMONG(*word, INSTALL_VERBS) : !strcmp(program, "yarn"));
}

/* Whether this file has a package manager run something. One that cannot be read may. */
static Status has_install_script(const Entry *file, bool *has)
{
    SCOPED(Arena) arena = {0};
    RawText raw;
    const Node *root;
    *has = str_is(file->name, "binding.gyp") || str_is(file->name, "package.json");
    if (!file->content || !str_is(file->name, "package.json"))
        return STATUS_OK;
    TRY(source_read(&arena, file->content, MAX_CONFIG_FILE_SIZE, &raw, UNREPORTED));
    TRY(json_read(&arena, raw, &root, UNREPORTED));
    *has = false;
    NODE_EACH (script, node_member(root, "scripts"))
        *has |= IS_AMONG(script->key.data, INSTALL_SCRIPTS);
    return STATUS_OK;
}

/* Sets `*may` unless it is certain that the command cannot make or change the file at `path`. */
static Status command_may_make(Build *build, const Strings *command, const char *path, bool *may)
{
    if (!installs_dependencies(command)) {
        /* Real apps run `node service.js --install`, which makes nothing if that file is absent. */
        RunFile run = file_run_by(command);
        Entry *file;
        *may = true;
        if (!run.path || *run.path == '/' || strstr(run.path, "node_modules"))
            return STATUS_OK;
        TRY(find_in_service(build, run.path, &file));
        *may = file != NULL;
        return STATUS_OK;
    }
    *may = strstr(path, "node_modules");
    if (str_find_name(str_of("--ignore-scripts"), command->items, command->count) >= 0)
        return STATUS_OK;
    /* The packages of a workspace have scripts of their own. */
    const Entry *top = build->parts[PART_SERVICE];
    for (const Entry *entry = top; entry && !*may; entry = tree_next(entry, top))
        if (!entry_is_dependency(entry))
            KEEP_GOING(has_install_script(entry, may));
    return STATUS_OK;
}

static Status installing_may_make(Build *build, const char *path, bool *may)
{
    *may = false;
    VEC_EACH (command, &build->service.install)
        if (!*may)
            TRY(command_may_make(build, &command->words, path, may));
    return STATUS_OK;
}

typedef struct {
    char bytes[1024];
    size_t size;
} FileHead;

/* Stops the reading, with STATUS_NO, when the head is full. */
static Status take_head(void *context, Str block)
{
    FileHead *head = context;
    size_t size = SMALLER(block.size, sizeof head->bytes - 1 - head->size);
    memcpy(head->bytes + head->size, block.data, size);
    head->size += size;
    return size < block.size ? STATUS_NO : STATUS_OK;
}

/* The kernel and the shells take a CR as part of a word. The other interpreters do not mind it. */
static Status check_line_ends(const Build *build, RunFile run, const Entry *file,
                              Diagnostics *diags)
{
    SCOPED(Reader) reader = {0};
    FileHead head = {0};
    if (run.interpreter && !IS_AMONG(run.interpreter, SHELLS))
        return STATUS_OK;
    KEEP_GOING(reader_read(&reader, file->content, (Sink){take_head, &head}, diags));
    const char *end = strchr(head.bytes, '\n');
    if (end && end > head.bytes && end[-1] == '\r')
        NOTE(diags, CODE_START_MISSING, build->service.start_place,
             "`start` runs `%s`, whose first line ends in CRLF, which Linux does not take as a "
             "line end" HELP
             "save it with LF line ends; `*.sh text eol=lf` in .gitattributes keeps them",
             run.path);
    return STATUS_OK;
}

Status start_check(Build *build, Diagnostics *diags)
{
    const ServiceConfig *service = &build->service;
    if (!service->start_words.count || !build->parts[PART_SERVICE])
        return STATUS_OK;
    RunFile run = file_run_by(&service->start_words);
    bool is_for_windows = is_only_for_windows(build), may_be_made;
    if (!run.path || *run.path == '/' || (is_for_windows && strchr(run.path, '\\')))
        return STATUS_OK;

    Entry *file;
    TRY(find_in_service(build, run.path, &file));
    if (!file && strchr(run.path, '\\')) {
        NOTE(diags, CODE_START_MISSING, service->start_place,
             "`start` runs `%s`, but only Windows takes `\\` as a separator" HELP
             "write `/`, which works on Windows too",
             run.path);
        return STATUS_OK;
    }
    bool has_unix_file = file && file->content && !is_for_windows;
    if (has_unix_file)
        TRY(check_line_ends(build, run, file, diags));
    bool lacks_run_bit = has_unix_file && !run.interpreter && !(file->mode & S_IXUSR);
    if (file && !lacks_run_bit)
        return STATUS_OK;
    TRY(installing_may_make(build, run.path, &may_be_made));
    if (!may_be_made)
        NOTE(diags, CODE_START_MISSING, service->start_place,
             "`start` runs `%s`, which %s" HELP "%s", run.path,
             file ? "has no run bit" : "is not in the service",
             file ? "list it under `executable` in package.cfg"
                  : "correct the path, or build that file and add it to the package");
    return STATUS_OK;
}
