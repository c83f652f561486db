#include "installer/stack/dump.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>

#include "installer/system/files.h"
#include "manifest/json.h"

/* In the order of a dump. */
static const struct {
    const char *name;
    Topic topic;
} LISTS[] = {{"access", TOPIC_PATH},
             {"link", TOPIC_LINK},
             {"config", TOPIC_CONFIG},
             {"object", TOPIC_SELECTOR}};

static const char *const SUBJECT_KEYS[TOPIC_COUNT] = {[TOPIC_PATH] = "path",
                                                      [TOPIC_SELECTOR] = "selector",
                                                      [TOPIC_LINK] = "source",
                                                      [TOPIC_CONFIG] = "path"};

DumpName dump_name(const Id *app)
{
    DumpName name;
    snprintf(name.text, sizeof name.text, "%s.json",
             id_equal(app, &ID_SYSTEM) ? "system" : id_text(app).text);
    return name;
}

static void write_access(Json *json, const Rule *rule)
{
    if (rule->kind == KIND_HANDLER) {
        json_text(json, "access", "Handler");
        return;
    }
    json_open(json, "access");
    if (rule->kind == KIND_GROUP) {
        json_number(json, "Default", rule->access);
    } else {
        json_open(json, "Specified");
        json_id(json, "zone", &rule->zone);
        json_text(json, "zone_category", CATEGORY_NAMES[rule->category]);
        json_id(json, "dec", &rule->dec_id);
        json_number(json, "access", rule->access);
        json_close(json);
    }
    json_close(json);
}

void dump_write_item(Json *json, const char *key, const Rule *rule)
{
    json_open(json, key);
    json_str(json, SUBJECT_KEYS[rule->topic], rule->subject);
    if (rule->topic == TOPIC_LINK)
        json_text(json, "target", rule->target);
    else if (rule->topic == TOPIC_CONFIG)
        json_optional(json, "storage_state", rule->storage_state.set, rule->storage_state.value);
    else
        write_access(json, rule);
    if (rule->topic == TOPIC_SELECTOR || rule->topic == TOPIC_CONFIG)
        json_optional(json, "depth", rule->depth.set, rule->depth.value);
    json_close(json);
}

void dump_write(Json *json, const Rule *const *rules, size_t count)
{
    json_open(json, NULL);
    for (size_t list = 0; list < COUNT_OF(LISTS); list++) {
        json_open(json, LISTS[list].name);
        json_open_list(json, "list");
        for (size_t i = 0; i < count; i++)
            if (rules[i]->topic == LISTS[list].topic)
                dump_write_item(json, NULL, rules[i]);
        json_close(json);
        json_close(json);
    }
    json_close(json);
    buf_add_char(&json->text, '\n');
}

static Status read_byte(const Node *node, OptionalByte *byte, Diagnostics *diags)
{
    uint64_t number = 0;
    TRY(node_number(node, UINT8_MAX, &number, diags));
    *byte = (OptionalByte){node != NULL, (uint8_t)number};
    return STATUS_OK;
}

static Status read_specified(const Node *table, Rule *rule, const Node **bits, Diagnostics *diags)
{
    const Node *zone, *category, *dec;
    TRY(fields_read(table, "`Specified`", OTHER_KEYS_FAIL,
                    (Field[]){{"zone", &zone, false},
                              {"zone_category", &category, false},
                              {"dec", &dec, false},
                              {"access", bits, true},
                              {0}},
                    diags));
    TRY(id_read_node(zone, ID_ANY, NULL, &rule->zone, diags));
    TRY(id_read_node(dec, ID_ANY, NULL, &rule->dec_id, diags));
    TRY(category_read_node(category, &rule->category, diags));
    return rule_has_condition(rule) ? STATUS_OK
                                    : FAIL(diags, CODE_NO_CONDITION, table->place,
                                           "this specified rule does not say whom it is for" HELP
                                           "give it a `dec`, a `zone` or a `zone_category`");
}

static Status read_access(const Node *node, Rule *rule, Diagnostics *diags)
{
    if (node && node->kind == NODE_STRING && str_is(node->text, "Handler")) {
        rule->kind = KIND_HANDLER;
        return STATUS_OK;
    }
    const Node *bits, *specified;
    TRY(fields_read(node, "an entry's access", OTHER_KEYS_FAIL,
                    (Field[]){{"Default", &bits, false}, {"Specified", &specified, false}, {0}},
                    diags));
    if (node && !bits == !specified)
        return FAIL(diags, CODE_BAD_ACCESS, node->place,
                    "an access must be \"Handler\", or have one of `Default` and `Specified`");
    rule->kind = bits ? KIND_GROUP : KIND_SPECIFIED;
    if (specified)
        TRY(read_specified(specified, rule, &bits, diags));
    uint64_t number = 0;
    TRY(node_number(bits, specified ? BITS_ALL : GROUPS_ALL, &number, diags));
    rule->access = (uint32_t)number;
    return STATUS_OK;
}

/* The stack's key is the exact text, so that is kept whatever it is. */
static Status read_exact(Arena *arena, const Node *node, Str *text, Diagnostics *diags)
{
    TRY(node_expect(node, NODE_STRING, diags));
    if (!node)
        return STATUS_OK;
    *text = node->text;
    return arena_keep(arena, text);
}

static Status read_item(Arena *arena, const Node *item, Rule *rule, Diagnostics *diags)
{
    const Node *subject = NULL, *access = NULL, *target = NULL, *depth = NULL, *state = NULL;
    Field named = {SUBJECT_KEYS[rule->topic], &subject, true};
    const Field fields[TOPIC_COUNT][4] = {
        [TOPIC_PATH] = {named, {"access", &access, true}},
        [TOPIC_SELECTOR] = {named, {"access", &access, true}, {"depth", &depth, false}},
        [TOPIC_LINK] = {named, {"target", &target, true}},
        [TOPIC_CONFIG] = {named, {"storage_state", &state, false}, {"depth", &depth, false}},
    };
    TRY(fields_read(item, "this entry", OTHER_KEYS_FAIL, fields[rule->topic], diags));
    Str target_path = {0};
    TRY(read_exact(arena, subject, &rule->subject, diags));
    TRY(read_exact(arena, target, &target_path, diags));
    rule->target = target_path.data;
    TRY(read_access(access, rule, diags));
    TRY(read_byte(depth, &rule->depth, diags));
    return read_byte(state, &rule->storage_state, diags);
}

static Status read_list(Arena *arena, const Node *section, Rule rule, Rules *rules,
                        Diagnostics *diags)
{
    const Node *list;
    TRY(fields_read(section, "a section of a dump", OTHER_KEYS_FAIL,
                    (Field[]){{"list", &list, true}, {0}}, diags));
    TRY(node_expect(list, NODE_ARRAY, diags));
    size_t number = 0;
    NODE_EACH (item, list) {
        Rule read = rule;
        read.line = (uint32_t)place_line(item->place, NULL);
        number++;
        Status status = read_item(arena, item, &read, diags);
        if (status == STATUS_NO)
            FAIL(diags, CODE_BAD_VALUE, item->place,
                 "entry %zu of `%s` cannot be imported" HELP
                 "nothing was imported; correct or remove the entry in a copy of the dump",
                 number, section->key.data);
        KEEP_GOING(status);
        if (status == STATUS_OK)
            TRY(VEC_PUSH(arena, rules, read));
    }
    return STATUS_OK;
}

/* Appends a dump's rules, as imported ones on the paths of `app`. */
static Status dump_read(Arena *arena, RawText raw, const Id *app, Rules *rules, Diagnostics *diags)
{
    SCOPED(Arena) tree = {0};
    size_t errors = diags->errors;
    const Node *root, *sections[COUNT_OF(LISTS)];
    Field fields[COUNT_OF(LISTS) + 1] = {0};
    for (size_t i = 0; i < COUNT_OF(LISTS); i++)
        fields[i] = (Field){LISTS[i].name, &sections[i], false};
    TRY(json_read(&tree, raw, &root, diags));
    TRY(fields_read(root, "a dump", OTHER_KEYS_FAIL, fields, diags));

    Rule rule = {.app = *app,
                 .declarer = *app,
                 .origin = ORIGIN_IMPORTED,
                 .file = arena_copy(arena, str_of(basename(raw.file.name)))};
    NEED(rule.file);
    for (size_t i = 0; i < COUNT_OF(LISTS); i++) {
        rule.topic = LISTS[i].topic;
        KEEP_GOING(read_list(arena, sections[i], rule, rules, diags));
    }
    return diag_verdict(diags, errors);
}

/* Appends the names of the JSON files in a folder. */
static Status list_dumps(Arena *arena, const char *folder, Strings *names, Diagnostics *diags)
{
    Strings all = {0};
    TRY(folder_list(arena, AT_FDCWD, folder, &all, diags));
    VEC_EACH (name, &all)
        if (**name != '.' && str_ends_any_case(str_of(*name), ".json"))
            TRY(VEC_PUSH(arena, names, *name));
    return STATUS_OK;
}

static bool app_of_dump(const char *name, Id *app)
{
    return str_ends_any_case(str_of(name), ".json") &&
           id_resolve((Str){name, strlen(name) - strlen(".json")}, NULL, app) &&
           id_is_kind(app, ID_APP);
}

static Status read_dump(Arena *arena, const char *path, Dumps *dumps, Diagnostics *diags)
{
    Id app;
    SCOPED(Buf) bytes = {0};
    struct stat info;
    if (stat(path, &info) || !S_ISREG(info.st_mode))
        return FAIL(diags, CODE_FILE_MISSING, NOWHERE,
                    "there is no dump file or folder %s" HELP
                    "an OOD keeps its dumps in /cyfs/etc/meta/global-state",
                    path);
    if (!app_of_dump(basename(path), &app))
        return FAIL(diags, CODE_BAD_ID, place_at(&(Text){.file.name = path}, 0, 0),
                    "the name of %s does not say whose rules it holds" HELP
                    "a dump is named `<app id>.json` or `system.json`",
                    path);
    TRY(file_read(path, MAX_DUMP_SIZE, &bytes, diags));
    TRY(dump_read(arena, (RawText){.file.name = path, .bytes = buf_str(&bytes)}, &app,
                  &dumps->rules, diags));
    return VEC_PUSH(arena, &dumps->read, app);
}

Status dumps_read(Arena *arena, const char *path, Dumps *dumps, Diagnostics *diags)
{
    struct stat info;
    if (stat(path, &info) || !S_ISDIR(info.st_mode))
        return read_dump(arena, path, dumps, diags);
    size_t errors = diags->errors;
    Strings names = {0};
    TRY(list_dumps(arena, path, &names, diags));
    VEC_EACH (name, &names)
        KEEP_GOING(read_dump(arena, file_path("%s/%s", path, *name).text, dumps, diags));
    if (!names.count)
        WARN(diags, CODE_FILE_MISSING, NOWHERE,
             "the folder %s has no dump files" HELP
             "an OOD keeps them in /cyfs/etc/meta/global-state",
             path);
    return diag_verdict(diags, errors);
}

Status dumps_read_leniently(Arena *arena, const char *folder, Dumps *dumps, Diagnostics *diags)
{
    Strings names = {0};
    Status listed = file_exists(file_path("%s/.", folder).text)
                        ? list_dumps(arena, folder, &names, AS_WARNINGS(diags))
                        : io_failed(AS_WARNINGS(diags), "read the stack's dumps in", folder);
    VEC_EACH (name, &names) {
        Id app;
        size_t count = dumps->rules.count;
        Status status = app_of_dump(*name, &app)
                            ? read_dump(arena, file_path("%s/%s", folder, *name).text, dumps,
                                        AS_WARNINGS(diags))
                            : STATUS_OK;
        if (status_is_fatal(status))
            return status;
        if (status != STATUS_OK) {
            dumps->rules.count = count;
            TRY(VEC_PUSH(arena, &dumps->unread, app));
        }
    }
    return listed == STATUS_HOST ? STATUS_NO : listed;
}
