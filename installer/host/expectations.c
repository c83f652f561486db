#include "installer/host/expectations.h"

#include "installer/host/yaml.h"
#include "installer/system/files.h"

static Status read_app(Arena *arena, const char *path, const Node *node, Expectations *file,
                       Diagnostics *diags)
{
    Word package, name = node_key_word(node);
    Id reserved;
    TRY(node_word(node, &package, diags));
    VEC_EACH (earlier, &file->apps)
        if (str_is_any_case(name.text, earlier->name))
            return FAIL(diags, CODE_DUPLICATE_KEY, name.place,
                        "the app `%s` is given twice, in different cases" HELP "rename one",
                        earlier->name);
    if (id_resolve(name.text, NULL, &reserved))
        return FAIL(diags, CODE_BAD_VALUE, name.place,
                    "`%.*s` already stands for an app" HELP "choose another name",
                    STR_BRIEF(name.text));

    FilePath folder = file_path_parent(path);
    bool as_given = package.text.data[0] == '/' || !strcmp(folder.text, ".");
    TestedApp app = {arena_copy(arena, name.text),
                     arena_printf(arena, "%s%s%.*s", as_given ? "" : folder.text,
                                  as_given ? "" : "/", STR_ARG(package.text))};
    NEED(app.name && app.path);
    if (!file_exists(app.path))
        return FAIL(diags, CODE_FILE_MISSING, package.place,
                    "there is no package at %s" HELP "give its path relative to this file",
                    app.path);
    return VEC_PUSH(arena, &file->apps, app);
}

Status expectations_open(Arena *arena, const char *path, const char *encoding,
                         const Aliases *aliases, Expectations *file, Diagnostics *diags)
{
    size_t errors = diags->errors;
    const Node *root, *owner, *apps, *tests;
    TRY(yaml_read_file(arena, path, encoding, NULL, &root, diags));
    TRY(fields_read(
        root, "an expectation file", OTHER_KEYS_FAIL,
        (Field[]){{"owner", &owner, false}, {"apps", &apps, true}, {"tests", &tests, true}, {0}},
        diags));
    TRY(node_expect(apps, NODE_TABLE, diags));
    TRY(node_expect(tests, NODE_ARRAY, diags));
    if (!tests || !tests->count) {
        Text empty = {.file.name = path, .content = str_of("")};
        return FAIL(diags, CODE_MISSING_FIELD, tests ? tests->key_place : place_at(&empty, 0, 0),
                    "the file has no tests" HELP
                    "list packages under `apps`, and at least one test under `tests`");
    }
    KEEP_GOING(id_read_node(owner, ID_ZONE, aliases, &file->owner, diags));
    NODE_EACH (app, apps)
        KEEP_GOING(read_app(arena, path, app, file, diags));
    file->unread_tests = tests;
    return diag_verdict(diags, errors);
}

static Status read_app_name(const Node *node, const Aliases *names, Id *id, Diagnostics *diags)
{
    Word word;
    TRY(node_word(node, &word, diags));
    if (!node)
        return STATUS_OK;
    if (id_resolve(word.text, names, id))
        return id_check_kind(id, ID_APP, word.place, diags);
    return FAIL(diags, CODE_UNKNOWN_APP, word.place,
                "`%.*s` is not one of this file's apps" HELP
                "add it under `apps`, or write an id, `system` or `anonymous`",
                STR_BRIEF(word.text));
}

static Status read_caller(const Node *table, const Aliases *names, Caller *from, Diagnostics *diags)
{
    const Node *app, *category, *zone, *device;
    *from = ANY_LOCAL_CALLER;
    KEEP_GOING(fields_read(table, "`from`", OTHER_KEYS_FAIL,
                           (Field[]){{"app", &app, false},
                                     {"category", &category, false},
                                     {"zone", &zone, false},
                                     {"device", &device, false},
                                     {0}},
                           diags));
    KEEP_GOING(read_app_name(app, names, &from->app, diags));
    KEEP_GOING(id_read_node(zone, ID_ZONE, names, &from->zone, diags));
    KEEP_GOING(id_read_node(device, ID_DEVICE, names, &from->device, diags));
    return category_read_node(category, &from->category, diags);
}

static Status read_test(Arena *arena, const Node *node, const Aliases *names, Expectation *test,
                        Diagnostics *diags)
{
    size_t errors = diags->errors;
    const Node *name, *app, *path, *from, *allow, *deny;
    Word word;
    KEEP_GOING(fields_read(node, "a test", OTHER_KEYS_FAIL,
                           (Field[]){{"name", &name, false},
                                     {"app", &app, true},
                                     {"path", &path, true},
                                     {"from", &from, false},
                                     {"allow", &allow, false},
                                     {"deny", &deny, false},
                                     {0}},
                           diags));
    KEEP_GOING(read_app_name(app, names, &test->question.app, diags));
    KEEP_GOING(read_caller(from, names, &test->question.from, diags));
    KEEP_GOING(bits_read_node(allow, bits_read_loose, &test->allow, diags));
    KEEP_GOING(bits_read_node(deny, bits_read_loose, &test->deny, diags));
    KEEP_GOING(node_word(path, &word, diags));
    test->question.path = word.text;
    KEEP_GOING(node_word(name, &word, diags));
    TRY(diag_verdict(diags, errors));

    test->place = node->first ? node->first->key_place : node->place;
    NEED(test->name =
             name ? arena_copy(arena, word.text)
                  : arena_printf(arena, "the test on line %zu", place_line(test->place, NULL)));
    if (!(test->allow | test->deny))
        return FAIL(diags, CODE_MISSING_FIELD, test->place,
                    "this test expects nothing" HELP
                    "add `allow` or `deny` with at least one of r, w and x");
    if (test->allow & test->deny)
        return FAIL(diags, CODE_BAD_VALUE, test->place,
                    "this test expects %s to be both allowed and denied" HELP
                    "remove it from `allow` or from `deny`",
                    bits_in_words(test->allow & test->deny));
    return STATUS_OK;
}

Status expectations_read_tests(Arena *arena, Expectations *file, const Aliases *names,
                               Diagnostics *diags)
{
    size_t errors = diags->errors;
    NODE_EACH (node, file->unread_tests) {
        Expectation test = {0};
        KEEP_GOING(read_test(arena, node, names, &test, diags));
        TRY(VEC_PUSH(arena, &file->tests, test));
    }
    return diag_verdict(diags, errors);
}
