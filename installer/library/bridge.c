#include "installer/library/bridge.h"

#include "installer/change/digests.h"
#include "installer/host/paths.h"

_Static_assert((int)DECAPP_CANCELLED == (int)STATUS_CANCELLED &&
                   (int)DECAPP_HOST == (int)STATUS_HOST,
               "statuses are cast");
_Static_assert((int)DECAPP_OTHER_ZONE == (int)CATEGORY_OTHER_ZONE, "categories are cast");
_Static_assert((int)DECAPP_SYNCING == (int)ACTIVITY_SYNCING, "activities are cast");
_Static_assert(sizeof(IdText) == DECAPP_ID_TEXT_SIZE, "an id's text is copied");

struct decapp_diagnostics {
    Diagnostics diags;
    VEC(decapp_diagnostic) shown;
};

const char *decapp_version(void)
{
    return DECAPP_VERSION;
}

decapp_diagnostics *decapp_diagnostics_new(void)
{
    return calloc(1, sizeof(decapp_diagnostics));
}

void decapp_diagnostics_free(decapp_diagnostics *diagnostics)
{
    if (diagnostics)
        diag_release(&diagnostics->diags);
    free(diagnostics);
}

const decapp_diagnostic *decapp_diagnostics_get(const decapp_diagnostics *diagnostics, size_t index)
{
    return diagnostics && index < diagnostics->shown.count ? &diagnostics->shown.items[index]
                                                           : NULL;
}

decapp_status bridge_return(Status status, Diagnostics *diags, decapp_diagnostics *diagnostics)
{
    status = diag_conclude(diags, status);
    diag_drop_cli_help(diags);
    diag_release(diagnostics ? &diagnostics->diags : diags);
    if (!diagnostics)
        return (decapp_status)status;
    *diagnostics = (decapp_diagnostics){.diags = *diags};
    VEC_EACH (item, &diags->list) {
        decapp_diagnostic shown = {item->severity == SEVERITY_ERROR,
                                   CODE_NAMES[item->code],
                                   item->message,
                                   item->help,
                                   item->file.name,
                                   item->line,
                                   item->column};
        if (VEC_PUSH(&diagnostics->diags.arena, &diagnostics->shown, shown) != STATUS_OK)
            break;
    }
    return (decapp_status)status;
}

bool bridge_struct(void *own, size_t own_size, const void *given, size_t min)
{
    size_t size = given ? *(const size_t *)given : 0;
    if (!given || size < min)
        return false;
    for (size_t at = own_size; at < size; at++)
        if (((const char *)given)[at])
            return false;
    memcpy(own, given, SMALLER(size, own_size));
    return true;
}

Status bridge_id(const decapp_id *given, IdKind kind, Id *id, Diagnostics *diags)
{
    if (!given)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "an id is NULL" HELP "pass the address of a decapp_id");
    *id = id_in(given);
    return status_as_usage(id_check_kind(id, kind, NOWHERE, diags));
}

Status bridge_optional_id(const decapp_id *given, IdKind kind, Id *id, Diagnostics *diags)
{
    *id = given ? id_in(given) : (Id){{0}};
    return id_is_set(id) ? bridge_id(given, kind, id, diags) : STATUS_OK;
}

static Status parse_id(decapp_id *id, const char *text, Diagnostics *diags)
{
    Id read;
    REQUIRE(id && text);
    TRY(status_as_usage(id_read(word_of(text), ID_ANY, NULL, &read, diags)));
    *id = id_out(&read);
    return STATUS_OK;
}

decapp_status decapp_id_parse(decapp_id *id, const char *text, decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, parse_id(id, text, diags));
}

char *decapp_id_format(const decapp_id *id, char text[DECAPP_ID_TEXT_SIZE])
{
    Id own = id ? id_in(id) : (Id){{0}};
    return text ? memcpy(text, id_text(&own).text, DECAPP_ID_TEXT_SIZE) : NULL;
}

static Status add_words(Arena *arena, const Names *names, const Rule *rule,
                        const Cautions *cautions, decapp_rule *shown)
{
    SCOPED(Buf) text = {0}, lines = {0};
    size_t count = 0;
    rule_to_text(&text, &lines, names, rule, cautions);
    TRY(status_worse(buf_status(&text), buf_status(&lines)));
    NEED(shown->text = arena_copy(arena, buf_str(&text)));
    const char **list =
        NEW_ARRAY(arena, const char *, cautions ? cautions->overrides.count + 2 : 1);
    NEED(shown->cautions = list);
    for (Str rest = buf_str(&lines), line; str_next(&rest, "\n", &line);)
        NEED(list[count++] = arena_copy(arena, line));
    return STATUS_OK;
}

Status bridge_rule(Arena *arena, const Names *names, const Rule *rule, const Cautions *cautions,
                   const decapp_rule **shown)
{
    *shown = NULL;
    if (!rule)
        return STATUS_OK;
    decapp_rule *copy = NEW(arena, decapp_rule);
    NEED(*shown = copy);
    *copy = (decapp_rule){
        .id = rule->id,
        .app = id_out(&rule->app),
        .topic = TOPIC_NAMES[rule->topic],
        .subject = arena_copy(arena, rule->subject),
        .kind = KIND_NAMES[rule->kind],
        .access =
            arena_copy(arena, str_of(rule->target ? rule->target : rule_access_text(rule).text)),
        .dec_id = id_out(&rule->dec_id),
        .zone = id_out(&rule->zone),
        .zone_category = (decapp_category)rule->category,
        .declared_by = id_out(&rule->declarer),
        .origin = ORIGIN_NAMES[rule->origin],
        .state = STATE_NAMES[rule->state],
        .approved_by = APPROVAL_NAMES[rule->approval],
        .key = arena_copy(arena, str_of(digest_text((Digest[]){rule_key(rule)}).text)),
        .carried_over = rule->is_carried_over,
    };
    NEED(copy->subject && copy->access && copy->key);
    if (rule->deferred_bits)
        NEED(copy->wanted_access = arena_copy(arena, str_of(bits_text(rule_wanted(rule)).text)));
    return add_words(arena, names, rule, cautions, copy);
}

Status bridge_app(Arena *arena, const Host *host, const Generation *app, decapp_app_info **shown)
{
    static const decapp_saved_data *const NO_COPIES[] = {NULL};
    AppFolders folders = app_folders(host->root, app);
    decapp_app_info *copy = NEW(arena, decapp_app_info);
    NEED(*shown = copy);
    *copy = (decapp_app_info){
        .id = id_out(&app->app),
        .name = app->name ? app->name : "system", /* the one owner of rules with no generation */
        .version = str_of(app->version).data,
        .start = app->start,
        .stop = app->stop,
        .status = app->status,
        .signed_by = id_out(&app->signer),
        .has_service = generation_has_service(app),
        .has_web = *folders.web.text,
        .service_folder = *folders.service.text ? folders.service.text : NULL,
        .web_folder = *folders.web.text ? folders.web.text : NULL,
        .data_folder = folders.data.text,
        .log_folder = folders.log.text,
        .saved_data = NO_COPIES,
    };
    const char **texts[] = {&copy->name,       &copy->version,     &copy->start,
                            &copy->stop,       &copy->status,      &copy->service_folder,
                            &copy->web_folder, &copy->data_folder, &copy->log_folder};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        TRY(arena_keep_text(arena, texts[i]));
    return STATUS_OK;
}
