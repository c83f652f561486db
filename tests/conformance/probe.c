/* Shows what the command keeps to itself.
 *   probe toml FILE         a TOML file's tree and diagnostics, as JSON
 *   probe select EXPR ...   whether the expression matches each object that follows it, given as
 *                           id type dec_id author owner and five times, with `-` for absent */
#include <stdio.h>

#include "acl/selector/match.h"
#include "acl/toml/toml.h"
#include "installer/system/files.h"
#include "installer/system/json_writer.h"

/* A node is [kind, text] or [kind, members]; a member is [key, node]. */
static void write_node(Json *json, const char *key, const Node *node)
{
    static const char *const KINDS[] = {"table", "array", "string",  "integer",
                                        "float", "bool",  "datetime"};
    json_open_list(json, key);
    json_text(json, NULL, KINDS[node->kind]);
    if (node->kind > NODE_ARRAY) {
        json_str(json, NULL, node->text);
    } else {
        json_open_list(json, NULL);
        NODE_EACH (member, node) {
            json_open_list(json, NULL);
            json_str(json, NULL, member->key);
            write_node(json, NULL, member);
            json_close(json);
        }
        json_close(json);
    }
    json_close(json);
}

static Status show_toml(Arena *arena, const char *path, Diagnostics *diags)
{
    SCOPED(Buf) bytes = {0};
    SCOPED(Json) json = {0};
    Text *text;
    Node *root = NULL;
    TRY(file_read(path, SIZE_MAX, &bytes, diags));
    Status status =
        text_decode(arena, (RawText){.bytes = buf_str(&bytes), .read_by_cyfs = true}, &text, diags);
    if (status == STATUS_OK)
        status = toml_parse(arena, text, &root, diags);
    json_open(&json, NULL);
    if (status == STATUS_OK)
        write_node(&json, "tree", root);
    json_open_list(&json, "messages");
    VEC_EACH (item, &diags->list)
        json_text(&json, NULL, item->message);
    json_close(&json);
    json_close(&json);
    puts(buf_str(&json.text).data);
    return status;
}

static OptionalTime number_of(const char *text)
{
    OptionalTime time;
    time.set = str_to_number(str_of(text), 10, &time.value);
    return time;
}

static Status show_matches(Arena *arena, char **words, Diagnostics *diags)
{
    enum { FIELDS = 10 };
    const Selector *selector;
    TRY(selector_parse(arena, str_of(*words++), &selector, NULL, diags));
    for (; *words; words += FIELDS) {
        Object object = {.has_type = true,
                         .type = (uint16_t)number_of(words[1]).value,
                         .create_time = number_of(words[5]),
                         .update_time = number_of(words[6]),
                         .expired_time = number_of(words[7]),
                         .first_put = number_of(words[8]).value,
                         .latest_put = number_of(words[9]).value};
        id_parse(str_of(words[0]), &object.id);
        id_parse(str_of(words[2]), &object.dec_id);
        id_parse(str_of(words[3]), &object.author);
        id_parse(str_of(words[4]), &object.owner);
        puts(selector_matches(selector, &object) ? "true" : "false");
    }
    return STATUS_OK;
}

int main(int count, char **arguments)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Diagnostics) diags = {0};
    if (count < 3)
        return STATUS_USAGE;
    return (int)(strcmp(arguments[1], "toml") ? show_matches(&arena, arguments + 2, &diags)
                                              : show_toml(&arena, arguments[2], &diags));
}
