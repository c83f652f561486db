#include "acl/file/acl_file.h"

#include <stdlib.h>

#include "acl/file/entries.h"
#include "acl/file/lint.h"
#include "acl/model/path.h"
#include "acl/toml/toml.h"

static const struct {
    const char *name;
    Status (*read_entry)(AclReader *, const Id *, const Node *); /* NULL: always ignored */
    bool own_only;
} TABLES[] = {
    {"access", read_access_entry, true},
    {"specified", read_specified_entry, false},
    {"link", read_link_entry, true},
    {"config", NULL, false},
};

static Status read_table(AclReader *reader, const Id *app, const Node *section, const Node *table)
{
    Diagnostics *diags = reader->diags;
    const char *names[COUNT_OF(TABLES)];
    for (size_t i = 0; i < COUNT_OF(TABLES); i++)
        names[i] = TABLES[i].name;
    int which = str_find_name(str_trim(table->key), names, COUNT_OF(names));
    if (which < 0)
        return FAIL(diags, table->kind == NODE_TABLE ? CODE_UNKNOWN_SECTION : CODE_UNKNOWN_KEY,
                    table->key_place, "`%.*s` is not a table of `%.*s`" HELP "%s",
                    STR_BRIEF(table->key), STR_BRIEF(section->key),
                    diag_hint(table->key, names, COUNT_OF(names)).text);
    if (!str_is(table->key, names[which]))
        text_not_portable(table->key_place, FORM_SPELLING, diags);
    TRY(node_expect(table, NODE_TABLE, diags));

    bool misplaced = TABLES[which].own_only && !id_equal(app, &reader->options.app);
    if (misplaced || !TABLES[which].read_entry) {
        if (table->count)
            WARN(diags, CODE_IGNORED_SECTION, table->key_place,
                 "the entries of `%.*s.%s` are ignored" HELP "%s", STR_BRIEF(section->key),
                 names[which],
                 misplaced ? "an app can only make requests of another, under `specified`"
                           : "CYFS defines no entries for it; remove them");
        return STATUS_OK;
    }
    for (const Node *entry = table->first; entry && !reader->full; entry = entry->next)
        KEEP_GOING(TABLES[which].read_entry(reader, app, entry));
    return STATUS_OK;
}

static Status unknown_section(const AclReader *reader, Word name)
{
    static const char *const NAMES[] = {"self", "system"};
    Diagnostics *diags = reader->diags;
    const char *nearest = str_nearest(name.text, NAMES, COUNT_OF(NAMES));
    VEC_EACH (alias, reader->options.aliases)
        nearest = nearest ? nearest : str_nearest(name.text, &alias->name, 1);
    if (str_is_any_case(name.text, "access") || str_is_any_case(name.text, "specified"))
        nearest = ascii_lower(name.text.data[0]) == 'a' ? "self.access" : "self.specified";
    return FAIL(diags, CODE_UNKNOWN_SECTION, name.place,
                "`%.*s` is not `self`, `system`, an app's id or an alias" HELP
                "%s%s%sif it stands for an app, write the app's id or define an alias" FOR_CLI
                " with --alias %.*s=ID",
                STR_BRIEF(name.text), nearest ? "did you mean `" : "", nearest ? nearest : "",
                nearest ? "`? " : "", STR_BRIEF(name.text));
}

static Status identify_section(const AclReader *reader, const Node *section, Id *app)
{
    Word name = node_key_word(section);
    bool self = str_is_any_case(name.text, "self");
    if (self || str_is_any_case(name.text, "system")) {
        if (!str_is(section->key, self ? "self" : "system"))
            text_not_portable(name.place, FORM_SPELLING, reader->diags);
        *app = self ? reader->options.app : ID_SYSTEM;
        return STATUS_OK;
    }
    if (!id_resolve(name.text, reader->options.aliases, app))
        return unknown_section(reader, name);
    return id_read(name, ID_APP, reader->options.aliases, app, reader->diags);
}

static Status read_section(AclReader *reader, const Node *section)
{
    if (section->kind != NODE_TABLE)
        return FAIL(reader->diags, CODE_UNKNOWN_KEY, section->key_place,
                    "`%.*s` stands outside any table" HELP
                    "put it under a header such as [self.access]",
                    STR_BRIEF(section->key));
    Id app;
    Status status = identify_section(reader, section, &app);
    KEEP_GOING(status);
    if (status == STATUS_NO) {
        /* Its entries are still worth checking, unless it is unclear how to read them. */
        app = id_stand_in(UINT32_MAX - section->key_place.offset);
        NODE_EACH (table, section)
            if (str_is(table->key, "specified") && table->kind == NODE_TABLE)
                return read_table(reader, &app, section, table);
        return STATUS_NO;
    }
    NODE_EACH (table, section)
        KEEP_GOING(read_table(reader, &app, section, table));
    return STATUS_OK;
}

static const Node *find_retired_entry(const Node *root)
{
    static const char *const FIELDS[] = {"action", "res", "group"};
    NODE_EACH (section, root) {
        int found = 0;
        NODE_EACH (field, section)
            found += str_find_name(field->key, FIELDS, COUNT_OF(FIELDS)) >= 0;
        if (found >= 2)
            return section;
    }
    return NULL;
}

static int compare_declarations(const void *left, const void *right)
{
    const Declaration *a = left, *b = right;
    int order = rule_compare(&a->rule, &b->rule);
    return order ? order : COMPARE(a->place.offset, b->place.offset);
}

static void check_duplicates(const AclReader *reader)
{
    for (size_t i = 1; i < reader->declarations.count; i++) {
        const Declaration *first = &reader->declarations.items[i - 1], *again = first + 1;
        if (!rule_compare(&first->rule, &again->rule))
            FAIL(reader->diags, CODE_DUPLICATE_RULE, again->place,
                 "line %u already has a rule for `%.*s` and the same callers" HELP
                 "merge the two, or remove one",
                 first->rule.line, STR_BRIEF(again->rule.subject));
    }
}

/* The link that covers the target of `link`, or NULL. */
static const Declaration *next_link(const AclReader *reader, const Declaration *link)
{
    Rule key = link->rule;
    key.subject = str_of(key.target);
    const Declaration *found;
    do
        found = bsearch(&key, reader->declarations.items, reader->declarations.count,
                        sizeof(Declaration), rule_compare_items);
    while (!found && path_ascend(&key.subject));
    return found;
}

static Status check_link_cycles(const AclReader *reader)
{
    const Declaration *all = reader->declarations.items;
    size_t *walk_of = NEW_ARRAY(reader->scratch, size_t, reader->declarations.count);
    NEED(walk_of);
    for (size_t walk = 1; walk <= reader->declarations.count; walk++) {
        const Declaration *link = all[walk - 1].rule.topic == TOPIC_LINK ? &all[walk - 1] : NULL;
        for (; link && !walk_of[link - all]; link = next_link(reader, link))
            walk_of[link - all] = walk;
        if (link && walk_of[link - all] == walk)
            FAIL(reader->diags, CODE_BAD_LINK, link->place,
                 "the link from `%.*s` leads back to itself" HELP
                 "break the cycle: no target may end up on or below this path",
                 STR_BRIEF(link->rule.subject));
    }
    return STATUS_OK;
}

static Status read_declarations(AclReader *reader, Text *text)
{
    SCOPED(Arena) tree = {0};
    Node *root;
    KEEP_GOING(toml_parse(&tree, text, &root, reader->diags));
    const Node *retired = find_retired_entry(root);
    if (retired)
        return FAIL(
            reader->diags, CODE_RETIRED_FORMAT, retired->key_place,
            "this file is in CYFS's retired format, with `action`, `res` and `group` fields" HELP
            "rewrite it as grants under [self.access] and [self.specified]");
    NODE_EACH (section, root)
        KEEP_GOING(read_section(reader, section));
    VEC_SORT(&reader->declarations, compare_declarations);
    check_duplicates(reader);
    return check_link_cycles(reader);
}

Status acl_file_read(Arena *arena, RawText raw, AclOptions options, Rules *rules,
                     Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    AclReader reader = {.arena = arena, .scratch = &scratch, .options = options, .diags = diags};
    size_t errors = diags->errors, first = diags->list.count;
    NEED(reader.file = arena_copy(arena, str_of(raw.file.name)));
    raw.read_by_cyfs = true;
    Text *text;
    TRY(text_decode(&scratch, raw, &text, diags));
    KEEP_GOING(read_declarations(&reader, text));
    if (diags->errors == errors)
        TRY(lint_declarations(&reader));
    diag_sort_from(diags, first);
    TRY(diag_verdict(diags, errors));

    *rules = (Rules){0};
    VEC_EACH (declaration, &reader.declarations)
        TRY(VEC_PUSH(arena, rules, declaration->rule));
    return STATUS_OK;
}
