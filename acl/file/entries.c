#include "acl/file/entries.h"

#include "acl/model/path.h"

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

Status read_access_entry(AclReader *reader, const Id *app, const Node *entry)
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

Status read_specified_entry(AclReader *reader, const Id *app, const Node *entry)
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

Status read_link_entry(AclReader *reader, const Id *app, const Node *entry)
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
