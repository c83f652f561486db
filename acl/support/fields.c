#include "acl/support/fields.h"

#include <inttypes.h>

enum { MAX_FIELDS = 16 };

static const char *const KIND_NAMES[] = {
    [NODE_TABLE] = "a table of keys and values",
    [NODE_ARRAY] = "a list",
    [NODE_STRING] = "text",
    [NODE_INTEGER] = "a whole number",
    [NODE_FLOAT] = "a number",
    [NODE_BOOLEAN] = "true or false",
    [NODE_DATETIME] = "a date or time",
    [NODE_NULL] = "nothing",
    [NODE_PLAIN] = "text",
};

Status word_choose(Word word, const char *what, const char *const *names, size_t count, int *choice,
                   Diagnostics *diags)
{
    *choice = str_find_name(word.text, names, count);
    if (*choice < 0)
        return FAIL(diags, CODE_BAD_VALUE, word.place, "`%.*s` is not %s" HELP "%s",
                    STR_BRIEF(word.text), what, diag_hint(word.text, names, count).text);
    if (!str_is(word.text, names[*choice]))
        text_not_portable(word.place, FORM_SPELLING, diags);
    return STATUS_OK;
}

Status word_number(Word word, uint64_t max, uint64_t *number, Diagnostics *diags)
{
    if (str_to_number(word.text, 10, number) && *number <= max)
        return STATUS_OK;
    return FAIL(diags, CODE_BAD_VALUE, word.place,
                "`%.*s` is not a whole number from 0 to %" PRIu64, STR_BRIEF(word.text), max);
}

static bool is_scalar(NodeKind kind)
{
    return kind != NODE_TABLE && kind != NODE_ARRAY;
}

Status node_expect(const Node *node, NodeKind kind, Diagnostics *diags)
{
    if (!node || node->kind == kind || (node->kind == NODE_PLAIN && is_scalar(kind)))
        return STATUS_OK;
    const char *fix = kind == NODE_STRING && is_scalar(node->kind) ? "put the value in quotes" : "";
    if (!node->key.size)
        return FAIL(diags, CODE_BAD_VALUE, node->place, "expected %s, but this is %s" HELP "%s",
                    KIND_NAMES[kind], KIND_NAMES[node->kind], fix);
    return FAIL(diags, CODE_BAD_VALUE, node->place, "`%.*s` must be %s, but it is %s" HELP "%s",
                STR_BRIEF(node->key), KIND_NAMES[kind], KIND_NAMES[node->kind], fix);
}

Status node_word(const Node *node, Word *word, Diagnostics *diags)
{
    *word = word_of("");
    if (!node)
        return STATUS_OK;
    TRY(node_expect(node, NODE_STRING, diags));
    *word = (Word){str_trim(node->text), node->place};
    return STATUS_OK;
}

Word node_key_word(const Node *node)
{
    return (Word){str_trim(node->key), node->key_place};
}

Status node_number(const Node *node, uint64_t max, uint64_t *number, Diagnostics *diags)
{
    if (!node)
        return STATUS_OK;
    if (node->kind != NODE_STRING)
        TRY(node_expect(node, NODE_INTEGER, diags));
    return word_number((Word){str_trim(node->text), node->place}, max, number, diags);
}

Status node_choose(const Node *node, const char *what, const char *const *names, size_t count,
                   int *choice, Diagnostics *diags)
{
    Word word;
    TRY(node_word(node, &word, diags));
    return node ? word_choose(word, what, names, count, choice, diags) : STATUS_OK;
}

Status node_boolean(const Node *node, bool *value, Diagnostics *diags)
{
    static const char *const NAMES[] = {"false", "true", "no", "yes", "off", "on"};
    int choice = *value;
    TRY(node_choose(node, "true or false", NAMES, COUNT_OF(NAMES), &choice, diags));
    *value = choice % 2;
    return STATUS_OK;
}

Status node_copy_text(Arena *arena, const Node *node, const char **text, Diagnostics *diags)
{
    Word word;
    TRY(node_word(node, &word, diags));
    if (word.text.size)
        NEED(*text = arena_copy(arena, word.text));
    return STATUS_OK;
}

const Node *node_member(const Node *table, const char *key)
{
    NODE_EACH (node, table)
        if (str_is(node->key, key))
            return node;
    return NULL;
}

static void report_other_key(const Node *member, const char *what, OtherKeys others,
                             const char *const *names, size_t count, Diagnostics *diags)
{
    Str key = member->key;
    if (others == OTHER_KEYS_FAIL) {
        FAIL(diags, CODE_UNKNOWN_KEY, member->key_place, "`%.*s` is not a field of %s" HELP "%s",
             STR_BRIEF(key), what, diag_hint(key, names, count).text);
        return;
    }
    const char *nearest = str_nearest(key, names, count);
    if (nearest && str_distance(key, str_of(nearest)) <= 1 + strlen(nearest) / 8)
        WARN(diags, CODE_UNKNOWN_KEY, member->key_place,
             "`%.*s` is not a field of %s, and is ignored" HELP "did you mean `%s`?",
             STR_BRIEF(key), what, nearest);
}

Status fields_read(const Node *table, const char *what, OtherKeys others, const Field *fields,
                   Diagnostics *diags)
{
    const char *names[MAX_FIELDS];
    const Node *found[MAX_FIELDS] = {0};
    size_t count = 0, errors = diags->errors;
    for (; count < MAX_FIELDS && fields[count].name; count++) {
        names[count] = fields[count].name;
        *fields[count].value = NULL;
    }
    TRY(node_expect(table, NODE_TABLE, diags));

    NODE_EACH (member, table) {
        int at = str_find_name(str_trim(member->key), names, count);
        if (at < 0)
            report_other_key(member, what, others, names, count, diags);
        else if (found[at])
            node_repeated(found[at], member, diags);
        else
            found[at] = member;
    }
    bool complete = true;
    for (size_t i = 0; i < count; i++) {
        if (found[i] && !str_is(found[i]->key, names[i]))
            text_not_portable(found[i]->key_place, FORM_SPELLING, diags);
        if (found[i] && found[i]->kind != NODE_NULL) {
            *fields[i].value = found[i];
        } else if (fields[i].required && table) {
            FAIL(diags, CODE_MISSING_FIELD, table->place, "%s needs `%s`" HELP "add `%s` here",
                 what, names[i], names[i]);
            complete = false;
        }
    }
    return complete ? diag_verdict(diags, errors) : STATUS_NO;
}
