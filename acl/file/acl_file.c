#include "acl/file/acl_file.h"

#include <stdlib.h>

#include "acl/file/lint.h"
#include "acl/model/path.h"
#include "acl/toml/toml.h"

/* First the readers of single entries, each of which declares rules, and then those of the tables.
 */

static Declaration begin(const AclReader *reader, const Id *app, Place place)
{
    const Id *own = &reader->options.app;
    Rule rule = {.app = *app,
                 .declarer = *own,
                 .origin = id_equal(app, own) ? ORIGIN_GRANT : ORIGIN_REQUEST,
                 .file = reader->file,
                 .line = (uint32_t)place_line(place, NULL)};
    return (Declaration){.rule = rule, .place = place};
}

static Status check_room(AclReader *reader, const Declaration *declaration)
{
    size_t count = reader->declarations.count + 1;
    reader->path_bytes += declaration->rule.subject.size;
    reader->path_segments += path_depth(declaration->rule.subject);
    if (count > MAX_RULES)
        return FAIL(reader->diags, CODE_LIMIT, declaration->place,
                    "the file has more rules than the limit of %d", MAX_RULES);
    if (reader->path_bytes <= SPARE_PATH_BYTES + count * PATH_BYTES_FOR_EACH_RULE &&
        reader->path_segments <= MAX_PATH_SEGMENTS)
        return STATUS_OK;
    return FAIL(reader->diags, CODE_LIMIT, declaration->place,
                "the rules' paths together pass the limit of %d MiB plus %d bytes a rule, or of %d "
                "segments" HELP "use shorter paths, or fewer rules on the long ones",
                SPARE_PATH_BYTES >> 20, PATH_BYTES_FOR_EACH_RULE, MAX_PATH_SEGMENTS);
}

static Status declare(AclReader *reader, const Declaration *declaration)
{
    reader->full = check_room(reader, declaration) != STATUS_OK;
    return reader->full ? STATUS_NO
                        : VEC_PUSH(reader->scratch, &reader->declarations, *declaration);
}

static Status record_name(const AclReader *reader, const Id *app)
{
    Ids *named = reader->options.named_apps;
    return named && id_is_set(app) ? VEC_PUSH(reader->arena, named, *app) : STATUS_OK;
}

static Status read_group_item(const Node *item, Group *group, Bits *bits, Diagnostics *diags)
{
    size_t errors = diags->errors;
    const Node *name, *access;
    Word word;
    KEEP_GOING(fields_read(item, "a group's entry", OTHER_KEYS_FAIL,
                           (Field[]){{"group", &name, true}, {"access", &access, true}, {0}},
                           diags));
    if (name && node_word(name, &word, diags) == STATUS_OK)
        KEEP_GOING(group_read(word, group, diags));
    KEEP_GOING(bits_read_node(access, bits_read, bits, diags));
    return diag_verdict(diags, errors);
}

static Status read_group_array(const AclReader *reader, const Node *array, GroupBits *groups)
{
    bool compat = reader->options.compat, sound = true, names_others = false;
    *groups = compat ? GROUPS_COMPAT_DEFAULT : GROUPS_GUIDE_DEFAULT;
    NODE_EACH (item, array) {
        Group group = GROUP_CURRENT_DEVICE;
        Bits bits = 0;
        Status status = read_group_item(item, &group, &bits, reader->diags);
        KEEP_GOING(status);
        sound &= status == STATUS_OK;
        names_others |= group == GROUP_OTHERS_DEC;
        *groups = groups_set(*groups, group, bits);
    }
    if (sound && !names_others)
        WARN(reader->diags, CODE_DIFFERS, array->key_place,
             "this array omits OthersDec, which gets `---` by CYFS's guide and `rwx` from its "
             "app-manager; here it gets `%s`" HELP
             "add {group = \"OthersDec\", access = \"...\"} to say which you mean",
             compat ? "rwx" : "---");
    return sound ? STATUS_OK : STATUS_NO;
}

static Status read_groups(const AclReader *reader, const Node *entry, Declaration *declaration)
{
    Diagnostics *diags = reader->diags;
    if (entry->kind == NODE_ARRAY)
        return read_group_array(reader, entry, &declaration->rule.access);
    if (entry->kind != NODE_STRING)
        return FAIL(diags, CODE_BAD_ACCESS, entry->place,
                    "the access of `%.*s` must be an access string or an array of groups" HELP
                    "write \"rwxrwxrwx---rwx---\" or [{group = \"OthersDec\", access = \"r--\"}]; "
                    "a rule for one caller goes under [self.specified]",
                    STR_BRIEF(entry->key));
    size_t warnings = diags->warnings;
    TRY(groups_read((Word){str_trim(entry->text), entry->place}, &declaration->rule.access, diags));
    declaration->short_access = diags->warnings > warnings;
    return STATUS_OK;
}

/* Each declares what one entry of its table says. `app` is whose table it is. */
static Status read_access_entry(AclReader *reader, const Id *app, const Node *entry)
{
    size_t errors = reader->diags->errors;
    Declaration declaration = begin(reader, app, entry->key_place);
    declaration.rule.kind = KIND_GROUP;
    KEEP_GOING(
        path_read(reader->arena, node_key_word(entry), &declaration.rule.subject, reader->diags));
    KEEP_GOING(read_groups(reader, entry, &declaration));
    TRY(diag_verdict(reader->diags, errors));
    return declare(reader, &declaration);
}

/* Whether a request stands although it sets `dec_id`. */
static bool keeps_request(const AclReader *reader, const Rule *request, Place dec_id)
{
    bool own = id_equal(&request->dec_id, &request->declarer),
         kept = own && (reader->options.compat || reader->options.keeps_own_dec_id);
    if (!kept)
        WARN(reader->diags, CODE_REQUEST_DISCARDED, dec_id,
             "this request is discarded, because it sets `dec_id`" HELP
             "remove `dec_id`: a request is always for the app that makes it");
    if (own)
        WARN(reader->diags, CODE_DIFFERS, dec_id,
             "a request with the app's own `dec_id` is discarded by CYFS's guide and kept by its "
             "app-manager; here it is %s" HELP "remove `dec_id`",
             kept ? "kept" : "discarded");
    return kept;
}

static Status read_specified(AclReader *reader, Declaration declaration, const Node *table)
{
    Diagnostics *diags = reader->diags;
    Rule *rule = &declaration.rule;
    size_t errors = diags->errors;
    const Node *access, *zone, *category, *dec_id;
    KEEP_GOING(fields_read(table, "a specified rule", OTHER_KEYS_FAIL,
                           (Field[]){{"access", &access, true},
                                     {"zone", &zone, false},
                                     {"zone_category", &category, false},
                                     {"dec_id", &dec_id, false},
                                     {0}},
                           diags));
    KEEP_GOING(bits_read_node(access, bits_read, &rule->access, diags));
    KEEP_GOING(id_read_node(zone, ID_ZONE, reader->options.aliases, &rule->zone, diags));
    KEEP_GOING(id_read_node(dec_id, ID_APP, reader->options.aliases, &rule->dec_id, diags));
    KEEP_GOING(category_read_node(category, &rule->category, diags));
    TRY(diag_verdict(diags, errors));

    if (rule->origin == ORIGIN_REQUEST) {
        TRY(record_name(reader, &rule->dec_id));
        if (dec_id && !keeps_request(reader, rule, dec_id->key_place))
            return STATUS_OK;
        rule->dec_id = rule->declarer;
    }
    if (!rule_has_condition(rule))
        return FAIL(diags, CODE_NO_CONDITION, table->place,
                    "this specified rule does not say whom it is for" HELP
                    "add `dec_id`, `zone` or `zone_category`; a rule for everyone goes under "
                    "[self.access]");
    return rule->subject.data ? declare(reader, &declaration) : STATUS_NO;
}

static Status read_specified_entry(AclReader *reader, const Id *app, const Node *entry)
{
    Str path = {0};
    KEEP_GOING(path_read(reader->arena, node_key_word(entry), &path, reader->diags));
    bool several = entry->kind == NODE_ARRAY;
    if (several)
        text_not_portable(entry->key_place, FORM_RULE_ARRAY, reader->diags);
    for (const Node *item = several ? entry->first : entry; item && !reader->full;
         item = several ? item->next : NULL) {
        Declaration declaration = begin(reader, app, item->key_place);
        declaration.rule.subject = path;
        KEEP_GOING(read_specified(reader, declaration, item));
    }
    return STATUS_OK;
}

static Status read_link_entry(AclReader *reader, const Id *app, const Node *entry)
{
    Diagnostics *diags = reader->diags;
    size_t errors = diags->errors;
    Declaration declaration = begin(reader, app, entry->key_place);
    Rule *link = &declaration.rule;
    Word word;
    Str target = {0};
    KEEP_GOING(path_read(reader->arena, node_key_word(entry), &link->subject, diags));
    TRY(node_word(entry, &word, diags));
    TRY(path_read(reader->arena, word, &target, diags));
    TRY(diag_verdict(diags, errors));
    if (link->subject.size == 1 || target.size == 1)
        return FAIL(diags, CODE_BAD_LINK, target.size == 1 ? entry->place : entry->key_place,
                    "a link cannot lead from or to `/`" HELP "name a path below it");
    link->topic = TOPIC_LINK;
    link->target = target.data;
    return declare(reader, &declaration);
}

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
    TRY(record_name(reader, &app));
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

static Status read_sections(AclReader *reader, const Node *root)
{
    NODE_EACH (section, root)
        KEEP_GOING(read_section(reader, section));
    VEC_SORT(&reader->declarations, compare_declarations);
    check_duplicates(reader);
    return check_link_cycles(reader);
}

static Status take_rules(const AclReader *reader, Rules *rules)
{
    *rules = (Rules){0};
    VEC_EACH (declaration, &reader->declarations)
        TRY(VEC_PUSH(reader->arena, rules, declaration->rule));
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
    return read_sections(reader, root);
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
    return take_rules(&reader, rules);
}

Status acl_table_read(Arena *arena, const Node *table, AclOptions options, Rules *rules,
                      Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    AclReader reader = {.arena = arena, .scratch = &scratch, .options = options, .diags = diags};
    size_t errors = diags->errors;
    TRY(node_expect(table, NODE_TABLE, diags));
    NEED(reader.file = arena_copy(arena, str_of(table->key_place.text->file.name)));
    KEEP_GOING(read_sections(&reader, table));
    TRY(diag_verdict(diags, errors));
    return take_rules(&reader, rules);
}
