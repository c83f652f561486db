#include "manifest/service_config.h"

#include "manifest/json.h"

bool word_sets_variable(const char *word)
{
    size_t size = 0;
    while (ascii_is_alnum(word[size]) || word[size] == '_')
        size++;
    return size && !ascii_is_digit(*word) && word[size] == '=';
}

Status command_split(Arena *arena, Word line, Strings *words, Diagnostics *diags)
{
    char *out = arena_alloc(arena, line.text.size + 1, 1);
    NEED(out);
    char quote = 0;
    bool in_word = false, warned = false;
    for (size_t i = 0; i < line.text.size; i++) {
        char c = line.text.data[i];
        if (!quote && ascii_is_space(c)) {
            out += in_word;
            in_word = false;
            continue;
        }
        if (!in_word)
            TRY(VEC_PUSH(arena, words, out));
        in_word = true;
        if (!quote && !warned && (warned = c && strchr("&|;<>", c)))
            WARN(diags, CODE_NO_SHELL, line.place,
                 "commands run without a shell, so the `%c` here is only part of an argument" HELP
                 "use sh -c '...'; several install commands can also be a list",
                 c);
        if (quote && c == quote)
            quote = 0;
        else if (!quote && (c == '"' || c == '\''))
            quote = c;
        else
            *out++ = c;
    }
    if (quote)
        return FAIL(diags, CODE_BAD_VALUE, line.place,
                    "a quote in this command is never closed" HELP "add the closing `%c`", quote);
    if (words->count && word_sets_variable(words->items[0]))
        WARN(diags, CODE_NO_SHELL, line.place,
             "commands run without a shell, so `%s` is taken as the name of the program" HELP
             "put `env` in front of it",
             words->items[0]);
    TRY(VEC_PUSH(arena, words, NULL));
    words->count--;
    return STATUS_OK;
}

static Status add_command(Arena *arena, const Node *node, ServiceConfig *config, Diagnostics *diags)
{
    CommandLine command = {0};
    TRY(node_copy_text(arena, node, &command.line, diags));
    if (!command.line)
        return STATUS_OK;
    TRY(command_split(arena, (Word){str_of(command.line), node->place}, &command.words, diags));
    return VEC_PUSH(arena, &config->install, command);
}

/* A `start` that cannot be run is only a warning, because the rest of the app can be installed. */
static Status read_start(Arena *arena, const Node *node, ServiceConfig *config, Diagnostics *diags)
{
    Strings words = {0};
    TRY(node_copy_text(arena, node, &config->start, diags));
    if (!config->start)
        return STATUS_OK;
    config->start_place = node->place;
    TRY(command_split(arena, (Word){str_of(config->start), node->place}, &words,
                      AS_WARNINGS(diags)));
    config->start_words = words;
    return STATUS_OK;
}

static Status add_executable(Arena *arena, const Node *node, ServiceConfig *config,
                             Diagnostics *diags)
{
    FileRef ref;
    TRY(file_ref_read(arena, node, &ref, diags));
    return ref.path ? VEC_PUSH(arena, &config->executables, ref) : STATUS_OK;
}

typedef Status AddItem(Arena *, const Node *, ServiceConfig *, Diagnostics *);

static Status read_one_or_list(Arena *arena, const Node *node, AddItem *add, ServiceConfig *config,
                               Diagnostics *diags)
{
    if (node && node->kind != NODE_ARRAY)
        return add(arena, node, config, diags);
    NODE_EACH (item, node)
        KEEP_GOING(add(arena, item, config, diags));
    return STATUS_OK;
}

Status service_config_read(Arena *arena, RawText raw, ServiceConfig *config, Diagnostics *diags)
{
    size_t errors = diags->errors;
    const Node *root, *id, *version, *install, *start, *stop, *status, *executable;
    *config = (ServiceConfig){0};
    raw.read_by_cyfs = true;
    TRY(json_read(arena, raw, &root, diags));
    config->json = root;
    KEEP_GOING(fields_read(root, "package.cfg", OTHER_KEYS_IGNORED,
                           (Field[]){{"id", &id, false},
                                     {"version", &version, false},
                                     {"install", &install, false},
                                     {"start", &start, false},
                                     {"stop", &stop, false},
                                     {"status", &status, false},
                                     {"executable", &executable, false},
                                     {0}},
                           diags));
    KEEP_GOING(node_word(version, &config->version, diags));
    KEEP_GOING(read_one_or_list(arena, install, add_command, config, diags));
    KEEP_GOING(read_start(arena, start, config, diags));
    KEEP_GOING(node_copy_text(arena, stop, &config->stop, diags));
    KEEP_GOING(node_copy_text(arena, status, &config->status, diags));
    KEEP_GOING(read_one_or_list(arena, executable, add_executable, config, diags));
    return diag_verdict(diags, errors);
}
