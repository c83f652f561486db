#include "acl/toml/toml.h"
#include "unit/unit.h"

static Status parse(Arena *arena, const char *source, Node **root, Diagnostics *diags)
{
    Text *text;
    TRY(text_decode(arena, (RawText){.bytes = str_of(source)}, &text, diags));
    return toml_parse(arena, text, root, diags);
}

TEST(toml_values_have_their_kind_and_text)
{
    static const struct {
        const char *source;
        NodeKind kind;
        const char *text;
    } SAMPLES[] = {
        {"a = \"\\u7b14\\x41\\U0001F600\\t\\\"\\e\"", NODE_STRING, "\u7b14A\U0001F600\t\"\033"},
        {"a = '''\nx\\y''''", NODE_STRING, "x\\y'"},
        {"a = \"\"\"x \\\n   y\"\"\"", NODE_STRING, "x y"},
        {"a = 'http://x' // comment", NODE_STRING, "http://x"},
        {"a = 0xf_f", NODE_INTEGER, "255"},
        {"a = -9223372036854775808", NODE_INTEGER, "-9223372036854775808"},
        {"a = 1.5e-3", NODE_FLOAT, "1.5e-3"},
        {"a = -inf", NODE_FLOAT, "-inf"},
        {"a = true", NODE_BOOLEAN, "true"},
        {"a = 2024-02-29 10:00:01.5+01:00", NODE_DATETIME, "2024-02-29 10:00:01.5+01:00"},
        {"a = 10:00", NODE_DATETIME, "10:00"},
        {"a = 2024-01-01", NODE_DATETIME, "2024-01-01"},
        {"a = {b = 10:00:00,}", NODE_TABLE, ""},
        {"[[a]]\n[[a]]\n[a.b]", NODE_ARRAY, ""},
        {"a.b = 1\n[a.c]", NODE_TABLE, ""},
    };
    for (size_t i = 0; i < COUNT_OF(SAMPLES); i++) {
        SCOPED(Arena) arena = {0};
        SCOPED(Diagnostics) diags = {0};
        Node *root;
        CHECK_CASE(parse(&arena, SAMPLES[i].source, &root, &diags) == STATUS_OK &&
                       root->first->kind == SAMPLES[i].kind &&
                       str_is(root->first->text, SAMPLES[i].text),
                   SAMPLES[i].source);
    }
}

TEST(toml_errors_have_their_column)
{
    static const struct {
        const char *source;
        size_t column;
    } SAMPLES[] = {
        {"a = 01", 5},
        {"a = 9223372036854775808", 5},
        {"a = 2023-02-29", 5},
        {"a = \"\\q\"", 7},
        {"a = \"\\ud800\"", 6},
        {"a = 'x", 7},
        {"'\u7b14' = 1 2", 9},
        {"a = {b = 1", 11},
        {"a = [1 2]", 8},
        {"[a", 3},
        {"a", 2},
        {"a =", 4},
        {"# \x01", 3},
        {"a = {}\n[a.b]", 2},
        {"[a]\n[[a]]", 3},
        {"a = 1.", 5},
        {"a = 10:00:61", 5},
        {"a = 2024-01-01T25:00", 5},
        {"a = \"\"\"\\ x\"\"\"", 9},
        {"[a]\n[a]", 2},
    };
    for (size_t i = 0; i < COUNT_OF(SAMPLES); i++) {
        SCOPED(Arena) arena = {0};
        SCOPED(Diagnostics) diags = {0};
        Node *root;
        CHECK_CASE(parse(&arena, SAMPLES[i].source, &root, &diags) == STATUS_NO &&
                       diags.list.items[0].code == CODE_TOML_SYNTAX &&
                       diags.list.items[0].column == SAMPLES[i].column,
                   SAMPLES[i].source);
    }
}
