/* `decapp object put`, `remove` and `show`. */
#include "installer/cli/commands/commands.h"

#include <inttypes.h>

#include "installer/actions/rules/rules.h"
#include "installer/cli/values.h"

static Status read_operands(Cli *cli, Object *object)
{
    *object = (Object){0};
    TRY(status_as_usage(id_read(word_of(cli->operands.items[1]), ID_ANY, &cli->host.config.aliases,
                                &object->id, cli->diags)));
    return operand_app(cli, &object->app);
}

static Status read_time(Cli *cli, Option option, OptionalTime *time)
{
    time->set = cli_has(cli, option);
    return value_number(cli, option, UINT64_MAX, &time->value);
}

static void show_text(Cli *cli, const char *key, const char *value)
{
    json_text(&cli->json, key, value);
    if (value)
        PRINT_IF_TEXT(cli, "%-14s%s", key, value);
}

static void show_id(Cli *cli, const char *key, const Id *id)
{
    show_text(cli, key, id_is_set(id) ? id_text(id).text : NULL);
}

static void show_number(Cli *cli, const char *key, bool set, uint64_t value)
{
    json_optional(&cli->json, key, set, value);
    if (set)
        PRINT_IF_TEXT(cli, "%-14s%" PRIu64, key, value);
}

static void show_object(Cli *cli, const Object *object)
{
    json_open(&cli->json, "object");
    show_id(cli, "id", &object->id);
    show_id(cli, "app", &object->app);
    show_text(cli, "access", object->has_access ? groups_text(object->access).text : NULL);
    show_text(cli, "category", ID_CATEGORY_NAMES[id_category(&object->id)]);
    show_number(cli, "type_code", true, id_type_code(&object->id));
    show_number(cli, "type", true, object_type(object));
    show_id(cli, "dec_id", &object->dec_id);
    show_id(cli, "author", &object->author);
    show_id(cli, "owner", &object->owner);
    show_number(cli, "create_time", object->create_time.set, object->create_time.value);
    show_number(cli, "update_time", object->update_time.set, object->update_time.value);
    show_number(cli, "expired_time", object->expired_time.set, object->expired_time.value);
    show_number(cli, "first_put", true, object->first_put);
    show_number(cli, "latest_put", true, object->latest_put);
    json_close(&cli->json);
}

Status cmd_object_put(Cli *cli)
{
    Object object;
    uint64_t type = 0;
    TRY(read_operands(cli, &object));
    object.has_access = cli_has(cli, OPTION_ACCESS);
    if (object.has_access)
        TRY(status_as_usage(
            groups_read(word_of(cli->values[OPTION_ACCESS]), &object.access, cli->diags)));
    TRY(value_number(cli, OPTION_TYPE, UINT16_MAX, &type));
    object.has_type = cli_has(cli, OPTION_TYPE);
    object.type = (uint16_t)type;
    TRY(value_app(cli, OPTION_DEC_ID, &object.dec_id));
    TRY(value_id(cli, OPTION_AUTHOR, ID_ANY, &object.author));
    TRY(value_id(cli, OPTION_OWNER, ID_ANY, &object.owner));
    TRY(read_time(cli, OPTION_CREATE_TIME, &object.create_time));
    TRY(read_time(cli, OPTION_UPDATE_TIME, &object.update_time));
    TRY(read_time(cli, OPTION_EXPIRED_TIME, &object.expired_time));
    TRY(object_put(&cli->host, &object, cli->diags));
    show_object(cli, &object);
    return STATUS_OK;
}

Status cmd_object_remove(Cli *cli)
{
    Object object;
    TRY(read_operands(cli, &object));
    TRY(object_remove(&cli->host, &object.app, &object.id, cli->diags));
    PRINT_IF_TEXT(cli, "Removed the object %s.", id_text(&object.id).text);
    return STATUS_OK;
}

Status cmd_object_show(Cli *cli)
{
    Object key, object;
    TRY(read_operands(cli, &key));
    TRY(object_get(&cli->host, &key.app, &key.id, &object, cli->diags));
    show_object(cli, &object);
    return STATUS_OK;
}
