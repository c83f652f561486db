/* The functions that an app calls for itself. A handle is bound to one app when it is opened, so no
 * later argument can name another app's rules or objects. */
#include "installer/actions/rules/rules.h"
#include "installer/library/bridge.h"
#include "installer/transaction/transaction.h"

struct decapp_app {
    Host *host;
    Id id;
};

static Status bind_app(decapp_app *app, decapp_root *root, const decapp_id *id, Diagnostics *diags)
{
    REQUIRE(root);
    app->host = &root->host;
    return bridge_id(id, ID_APP, &app->id, diags);
}

decapp_status decapp_app_open(decapp_app **app, decapp_root *root, const decapp_id *id,
                              decapp_diagnostics *diagnostics)
{
    RETURN_NEW(app, decapp_app_free, diagnostics, bind_app(*app, root, id, diags));
}

void decapp_app_free(decapp_app *app)
{
    free(app);
}

static Status change_rules(const decapp_app *app, Action action, const Rule *rule,
                           Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Request request = {action, app->id, .rule = *rule};
    Plan plan;
    TRY(transaction_plan(app->host, &arena, &request, &plan, diags));
    return transaction_run(app->host, &arena, &request, &plan, &(Outcome){0}, diags);
}

static Status edit_rule_of(decapp_app *app, const decapp_grant *given, bool adds,
                           Diagnostics *diags)
{
    decapp_grant grant = {0};
    if (!app || !bridge_struct(&grant, sizeof grant, given, SIZE_THROUGH(decapp_grant, depth)))
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the app or the grant is NULL, or the grant has a wrong `size`" HELP
                    "pass both, and set `size` to sizeof(decapp_grant)");
    REQUIRE(!grant.path != !grant.selector);
    REQUIRE(grant.access || !adds);
    REQUIRE(grant.selector || !grant.depth);
    REQUIRE((unsigned)grant.zone_category <= DECAPP_OTHER_ZONE);

    Rule rule = {.app = app->id,
                 .topic = grant.path ? TOPIC_PATH : TOPIC_SELECTOR,
                 .subject = str_of(grant.path ? grant.path : grant.selector),
                 .category = (Category)grant.zone_category,
                 .depth = {grant.depth != NULL, grant.depth ? *grant.depth : 0}};
    TRY(bridge_optional_id(&grant.dec_id, ID_APP, &rule.dec_id, diags));
    TRY(bridge_optional_id(&grant.zone, ID_ZONE, &rule.zone, diags));
    TRY(status_as_usage(rule_read_access(grant.access, &rule, diags)));
    return change_rules(app, adds ? ACTION_ACCESS_ADD : ACTION_ACCESS_REMOVE, &rule, diags);
}

decapp_status decapp_app_add_rule(decapp_app *app, const decapp_grant *grant,
                                  decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, edit_rule_of(app, grant, true, diags));
}

decapp_status decapp_app_remove_rule(decapp_app *app, const decapp_grant *grant,
                                     decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, edit_rule_of(app, grant, false, diags));
}

static Status clear(decapp_app *app, Topic topic, Diagnostics *diags)
{
    REQUIRE(app);
    return change_rules(app, ACTION_ACCESS_CLEAR,
                        &(Rule){.app = app->id, .topic = topic, .origin = ORIGIN_RUNTIME}, diags);
}

decapp_status decapp_app_clear_paths(decapp_app *app, decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, clear(app, TOPIC_PATH, diags));
}

decapp_status decapp_app_clear_selectors(decapp_app *app, decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, clear(app, TOPIC_SELECTOR, diags));
}

static OptionalTime time_in(const uint64_t *time)
{
    return (OptionalTime){time != NULL, time ? *time : 0};
}

static Status put(decapp_app *app, const decapp_object *given, Diagnostics *diags)
{
    decapp_object fields = {0};
    if (!app ||
        !bridge_struct(&fields, sizeof fields, given, SIZE_THROUGH(decapp_object, expired_time)))
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the app or the object is NULL, or the object has a wrong `size`" HELP
                    "pass both, and set `size` to sizeof(decapp_object)");
    Object object = {
        .app = app->id,
        .has_access = fields.access != NULL,
        .has_type = fields.type != NULL,
        .type = fields.type ? *fields.type : 0,
        .author = id_in(&fields.author),
        .owner = id_in(&fields.owner),
        .create_time = time_in(fields.create_time),
        .update_time = time_in(fields.update_time),
        .expired_time = time_in(fields.expired_time),
    };
    TRY(bridge_id(&fields.id, ID_ANY, &object.id, diags));
    TRY(bridge_optional_id(&fields.dec_id, ID_APP, &object.dec_id, diags));
    if (fields.access)
        TRY(status_as_usage(groups_read(word_of(fields.access), &object.access, diags)));
    return object_put(app->host, &object, diags);
}

decapp_status decapp_app_put_object(decapp_app *app, const decapp_object *object,
                                    decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, put(app, object, diags));
}

/* The struct that the caller sees comes first, and points into the rest. */
typedef struct {
    decapp_object shown;
    Object stored;
    AccessText access;
} ObjectCopy;

static const uint64_t *time_out(const OptionalTime *time)
{
    return time->set ? &time->value : NULL;
}

static Status get(decapp_object **object, decapp_app *app, const decapp_id *given,
                  Diagnostics *diags)
{
    Id id;
    Object found;
    REQUIRE(object);
    *object = NULL;
    REQUIRE(app);
    TRY(bridge_id(given, ID_ANY, &id, diags));
    TRY(object_get(app->host, &app->id, &id, &found, diags));

    ObjectCopy *copy = malloc(sizeof *copy);
    NEED(copy);
    copy->stored = found;
    copy->access = groups_text(found.access);
    copy->shown = (decapp_object){
        .size = sizeof copy->shown,
        .id = id_out(&found.id),
        .access = found.has_access ? copy->access.text : NULL,
        .type = found.has_type ? &copy->stored.type : NULL,
        .dec_id = id_out(&found.dec_id),
        .author = id_out(&found.author),
        .owner = id_out(&found.owner),
        .create_time = time_out(&copy->stored.create_time),
        .update_time = time_out(&copy->stored.update_time),
        .expired_time = time_out(&copy->stored.expired_time),
    };
    *object = &copy->shown;
    return STATUS_OK;
}

decapp_status decapp_app_get_object(decapp_object **object, decapp_app *app, const decapp_id *id,
                                    decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, get(object, app, id, diags));
}

void decapp_object_free(decapp_object *object)
{
    free(object);
}

static Status forget(decapp_app *app, const decapp_id *given, Diagnostics *diags)
{
    Id id;
    REQUIRE(app);
    TRY(bridge_id(given, ID_ANY, &id, diags));
    return object_remove(app->host, &app->id, &id, diags);
}

decapp_status decapp_app_remove_object(decapp_app *app, const decapp_id *id,
                                       decapp_diagnostics *diagnostics)
{
    RETURN_PUBLIC(diagnostics, forget(app, id, diags));
}
