#include "installer/host/sandbox_settings.h"

#include "acl/model/path.h"

const char *const SCRIPT_MODE_NAMES[SCRIPTS_COUNT] = {
    [SCRIPTS_SKIP] = "skip", [SCRIPTS_SANDBOX] = "sandbox", [SCRIPTS_HOST] = "host"};

static Status read_path(Arena *arena, const Node *node, Strings *paths, Diagnostics *diags)
{
    Word word;
    SCOPED(Buf) normal = {0};
    TRY(node_word(node, &word, diags));
    path_normalise(&normal, word.text);
    TRY(buf_status(&normal));
    if (!str_starts(word.text, str_of("/")) || path_has_dots(word.text) || normal.size == 1)
        return FAIL(diags, CODE_BAD_VALUE, word.place,
                    "a sandbox cannot be given `%.*s`" HELP
                    "name a file or folder below `/` by its absolute path, such as /opt/node",
                    STR_BRIEF(word.text));
    const char *path = arena_copy(arena, (Str){normal.data, normal.size - 1});
    NEED(path);
    return VEC_PUSH(arena, paths, path);
}

static Status read_variable(Arena *arena, const Node *node, Strings *env, Diagnostics *diags)
{
    TRY(node_expect(node, NODE_STRING, diags));
    if (!node->key.size || strchr(node->key.data, '='))
        return FAIL(diags, CODE_BAD_VALUE, node->key_place,
                    "`%.*s` cannot be a variable's name" HELP "write `NAME: value`",
                    STR_BRIEF(node->key));
    const char *pair = arena_printf(arena, "%s=%s", node->key.data, node->text.data);
    NEED(pair);
    return VEC_PUSH(arena, env, pair);
}

Status sandbox_settings_read(Arena *arena, const Node *table, SandboxSettings *settings,
                             Diagnostics *diags)
{
    static const char *const NETWORKS[] = {"outbound", "none"};
    const Node *network, *read, *env, *user;
    int offline = 0;
    KEEP_GOING(fields_read(table, "`sandbox`", OTHER_KEYS_FAIL,
                           (Field[]){{"network", &network, false},
                                     {"read", &read, false},
                                     {"env", &env, false},
                                     {"user", &user, false},
                                     {0}},
                           diags));
    KEEP_GOING(
        node_choose(network, "a kind of network", NETWORKS, COUNT_OF(NETWORKS), &offline, diags));
    settings->offline = offline;
    KEEP_GOING(node_copy_text(arena, user, &settings->user, diags));
    if (node_expect(read, NODE_ARRAY, diags) == STATUS_OK)
        NODE_EACH (item, read)
            KEEP_GOING(read_path(arena, item, &settings->read, diags));
    TRY(node_expect(env, NODE_TABLE, diags));
    NODE_EACH (member, env)
        KEEP_GOING(read_variable(arena, member, &settings->env, diags));
    return STATUS_OK;
}
