#include "installer/service/drop_in.h"

#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "acl/support/utf8.h"
#include "installer/host/paths.h"
#include "installer/service/systemd.h"
#include "installer/system/walk.h"

#define COMMAND_FILE "decapp-start.conf"
#define LIMITS_FILE "decapp-limits.conf"

static FilePath drop_in_path(const char *unit, const char *name)
{
    return file_path(UNITS_FOLDER "/%s.d/%s", unit, name);
}

static Status add_copy(Arena *arena, Strings *list, const char *prefix, const char *text)
{
    const char *copy = arena_printf(arena, "%s%s", prefix, text);
    NEED(copy);
    return VEC_PUSH(arena, list, copy);
}

Status service_command_words(Arena *arena, const ServiceCommand *command, Code if_no_file,
                             Strings *words, Diagnostics *diags)
{
    const HostOptions *options = &command->options;
    if (options->config && !file_is_regular(file_path_real(options->config).text))
        return FAIL(diags, if_no_file, NOWHERE,
                    "the configuration %s is not a file that the service could read later" HELP
                    "save it as a regular file",
                    options->config);
    TRY(add_copy(arena, words, "", file_path_real(command->program).text));
    TRY(VEC_PUSH(arena, words, "run"));
    TRY(add_copy(arena, words, "", id_text(&command->app->app).text));
    TRY(VEC_PUSH(arena, words, "--if-present"));
    TRY(add_copy(arena, words, "--root=", file_path_real(options->root).text));
    if (options->config)
        TRY(add_copy(arena, words, "--config=", file_path_real(options->config).text));
    if (options->encoding)
        TRY(add_copy(arena, words, "--encoding=", options->encoding));
    return VEC_PUSH(arena, words, NULL);
}

/* Appends a space and a quoted word, as systemd.syntax(7) describes. */
static Status add_word(Buf *text, const char *word, Diagnostics *diags)
{
    bool is_usable = utf8_is_valid(str_of(word));
    buf_add(text, str_of(" \""));
    for (const char *c = word; *c; c++) {
        is_usable &= (unsigned char)*c >= ' ';
        if (strchr("\"\\%", *c))
            buf_add_char(text, *c == '%' ? '%' : '\\');
        buf_add_char(text, *c);
    }
    buf_add_char(text, '"');
    if (is_usable)
        return STATUS_OK;
    return FAIL(
        diags, CODE_SYSTEMD, NOWHERE,
        "a systemd unit cannot name `%s`, which has a control character or is not UTF-8" HELP
        "rename it; " OR_RUN,
        word);
}

/* The app's data and log folders, and each folder between those and the root, with links resolved.
 * Any of them may be a link to another disk. */
static Status list_app_folders(const char *root, const Id *app, Arena *arena, Strings *folders)
{
    enum { LEVELS = 3 };
    for (PersistentDir kind = 0; kind < PERSISTENT_COUNT; kind++) {
        FilePath path = persistent_path(root, kind, app), last = {""};
        for (int level = 0; level < LEVELS; level++, path = file_path_parent(path.text)) {
            FilePath real = file_path_real(path.text);
            if (strcmp(real.text, file_path_parent(last.text).text) != 0)
                TRY(add_copy(arena, folders, "", real.text));
            last = real;
        }
    }
    return STATUS_OK;
}

/* Appends a space and the name of the mount's unit, as systemd-escape(1) makes it. */
static void add_mount_unit(Buf *text, const char *point)
{
    buf_add_char(text, ' ');
    for (const char *c = point + 1; *c; c++) {
        if (*c == '/')
            buf_add_char(text, '-');
        else if (ascii_is_alnum(*c) || strchr(":_", *c) || (*c == '.' && c > point + 1))
            buf_add_char(text, *c);
        else
            buf_printf(text, "\\x%02x", (uint8_t)*c);
    }
    buf_add(text, str_of(".mount"));
}

/* systemd gives up on a service whose mount has failed or timed out. This has the mount start it,
 * whenever that comes. */
static void add_wanting_mounts(Buf *text, const Strings *folders)
{
    enum { MAX_NAME = 255 };
    SCOPED(Buf) units = {0};
    VEC_EACH (folder, folders) {
        SCOPED(Buf) unit = {0};
        FilePath point = file_mount_point(*folder);
        add_mount_unit(&unit, point.text[0] ? point.text : "/");
        text->failed |= unit.failed;
        if (strlen(point.text) > 1 && unit.size < MAX_NAME &&
            !strstr(buf_str(&units).data, buf_str(&unit).data))
            buf_add(&units, buf_str(&unit));
    }
    text->failed |= units.failed;
    if (units.size)
        buf_printf(text, "[Install]\nWantedBy=%s\n", units.data + 1);
}

/* In a unit, `%` starts a specifier, and a backslash at the end of a line joins the next to it. */
static void add_description(Buf *text, const char *name)
{
    SCOPED(Buf) shown = {0};
    utf8_add_printable(&shown, str_of(name));
    text->failed |= shown.failed;
    buf_add(text, str_of("Description=CYFS DECApp "));
    for (const char *c = buf_str(&shown).data; *c; c++) {
        if (*c == '%' || *c == '\\')
            buf_add_char(text, *c);
        buf_add_char(text, *c);
    }
}

Status drop_in_make(const ServiceCommand *command, Buf *text, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Strings words = {0}, folders = {0};
    FilePath root = file_path_real(command->options.root);
    TRY(service_command_words(&arena, command, CODE_SYSTEMD, &words, diags));
    TRY(list_app_folders(root.text, &command->app->app, &arena, &folders));
    VEC_EACH (folder, &command->settings->folders)
        TRY(add_copy(&arena, &folders, "", file_path_real(folder->host).text));

    buf_add(text, str_of("# Written by `decapp start`, and deleted by `decapp stop`.\n[Unit]\n"));
    add_description(text, command->app->name);
    buf_add(text, str_of("\nRequiresMountsFor="));
    TRY(add_word(text, root.text, diags));
    if (command->options.config)
        TRY(add_word(text, file_path_real(command->options.config).text, diags));
    VEC_EACH (folder, &folders)
        TRY(add_word(text, *folder, diags));
    /* The empty line drops the template's command, and the colon keeps `$` from being expanded. */
    buf_add(text, str_of("\n[Service]\nExecStart=\nExecStart="));
    TRY(add_word(text, file_path(":%s", words.items[0]).text, diags));
    for (size_t i = 1; words.items[i]; i++)
        TRY(add_word(text, words.items[i], diags));
    buf_add_char(text, '\n');
    add_wanting_mounts(text, &folders);
    return buf_status(text);
}

/* Undoes add_word, for the word that starts with this option. */
static Status find_value(Arena *arena, Str text, const char *option, const char **value)
{
    FixedText start = fixed_text(" \"%s", option);
    SCOPED(Buf) plain = {0};
    const char *line = strstr(text.data, "\nExecStart= ");
    const char *word = line && !*value ? strstr(line, start.text) : NULL;
    if (!word)
        return STATUS_OK;
    for (const char *c = word + strlen(start.text); *c && *c != '"'; c++) {
        c += strchr("\\%", *c) && c[1];
        buf_add_char(&plain, *c);
    }
    NEED(!plain.failed && (*value = arena_copy(arena, buf_str(&plain))));
    return STATUS_OK;
}

Status drop_in_find_options(Arena *arena, Str text, HostOptions *options)
{
    TRY(find_value(arena, text, "--config=", &options->config));
    return find_value(arena, text, "--encoding=", &options->encoding);
}

bool drop_in_exists(const char *unit)
{
    return file_exists(drop_in_path(unit, COMMAND_FILE).text);
}

Status drop_in_read(const char *unit, Buf *text, Diagnostics *diags)
{
    enum { MAX_BYTES = 16 << 20 };
    FilePath path = drop_in_path(unit, COMMAND_FILE);
    return file_is_absent(path.text) ? STATUS_OK : file_read(path.text, MAX_BYTES, text, diags);
}

static Status write_file(FilePath path, Str text, Diagnostics *diags)
{
    TRY(folder_make(file_path_parent(path.text).text, NULL, diags));
    return file_replace_with_mode(path.text, text, FILE_MODE, diags);
}

Status drop_in_write(const char *unit, Str text, Diagnostics *diags)
{
    return write_file(drop_in_path(unit, COMMAND_FILE), text, diags);
}

Status drop_in_set_limits(const char *unit, const AppSettings *settings, Diagnostics *diags)
{
    SCOPED(Buf) text = {0};
    FilePath path = drop_in_path(unit, LIMITS_FILE);
    if (settings->memory || settings->cpu_weight)
        buf_add(&text,
                str_of("# From the app's settings, which `decapp edit` changes.\n[Service]\n"));
    if (settings->memory)
        buf_printf(&text, "MemoryMax=%" PRIu64 "\n", settings->memory);
    if (settings->cpu_weight)
        buf_printf(&text, "CPUWeight=%" PRIu64 "\n", settings->cpu_weight);
    TRY(buf_status(&text));
    if (str_is(buf_str(&text), file_read_start(path.text).text))
        return STATUS_OK;
    TRY(text.size ? write_file(path, buf_str(&text), diags) : tree_remove(path.text, diags));
    return systemd_apply_limits(unit, diags);
}

Status drop_ins_remove(const char *unit, Diagnostics *diags)
{
    FilePath path = drop_in_path(unit, COMMAND_FILE);
    TRY(tree_remove(drop_in_path(unit, LIMITS_FILE).text, diags));
    TRY(tree_remove(path.text, diags));
    rmdir(file_path_parent(path.text).text); /* it stays if the owner has a drop-in there too */
    return STATUS_OK;
}
