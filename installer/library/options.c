#include "installer/library/options.h"

_Static_assert((int)DECAPP_SCRIPTS_HOST == (int)SCRIPTS_HOST, "modes are cast");

static Status read_package_options(Options *options, Arena *arena, const Host *host,
                                   Diagnostics *diags)
{
    const decapp_options *given = &options->given;
    PackageOptions *package = &options->package;
    *package = package_options_for(host);
    package->source.encoding = given->encoding;
    package->name = given->app_name;
    package->version = given->app_version;
    package->sha256 = given->sha256;
    package->compat |= (given->flags & DECAPP_FLAG_COMPAT) != 0;
    package->needs_signature &= !options->request.allows_unsigned;
    package->aliases = (Aliases){0};
    VEC_EACH (alias, &host->config.aliases)
        TRY(VEC_PUSH(arena, &package->aliases, *alias));
    for (const char *const *pair = given->aliases; pair && *pair; pair++)
        TRY(status_as_usage(alias_add_pair(arena, &package->aliases, *pair, diags)));
    TRY(text_check_encoding(given->encoding, diags));
    TRY(bridge_optional_id(&given->app_id, ID_APP, &package->app_id, diags));
    return bridge_optional_id(&given->owner, ID_ZONE, &package->owner, diags);
}

Status options_read(Options *options, Arena *arena, const Host *host, const decapp_options *given,
                    Diagnostics *diags)
{
    *options = (Options){0};
    if (given && !bridge_struct(&options->given, sizeof options->given, given,
                                SIZE_THROUGH(decapp_options, consent_context)))
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the options have a wrong `size`, or members from a newer release" HELP
                    "set `size` to sizeof(decapp_options), or upgrade libdecapp");
    options->given.size = sizeof options->given;
    given = &options->given;
    REQUIRE(given->flags < 2 * DECAPP_FLAG_REINSTALL);
    REQUIRE((unsigned)given->scripts <= DECAPP_SCRIPTS_HOST);
    REQUIRE(!(given->flags & DECAPP_FLAG_RUN_SCRIPTS) || !given->scripts ||
            given->scripts == DECAPP_SCRIPTS_HOST);
    options->request = (RequestOptions){
        .yes = given->flags & DECAPP_FLAG_YES,
        .defer = given->flags & DECAPP_FLAG_DEFER,
        .accept = given->accept,
        .strict = given->flags & DECAPP_FLAG_STRICT,
        .replace = given->flags & DECAPP_FLAG_REPLACE,
        .reinstall = given->flags & DECAPP_FLAG_REINSTALL,
        .scripts =
            given->flags & DECAPP_FLAG_RUN_SCRIPTS ? SCRIPTS_HOST : (ScriptMode)given->scripts,
        .allows_unsigned = given->flags & DECAPP_FLAG_ALLOW_UNSIGNED,
        .purge = given->flags & DECAPP_FLAG_PURGE,
        .no_save_data = given->flags & DECAPP_FLAG_NO_SAVE_DATA,
        .restores_data = given->flags & DECAPP_FLAG_DATA,
        .script_seconds = given->script_timeout,
        .target = given->target,
    };
    for (const char *const *code = given->allow; code && *code; code++)
        TRY(diag_silence(diags, *code));
    return read_package_options(options, arena, host, diags);
}

static Status keep_list(Arena *arena, const char *const **list)
{
    Strings copy = {0};
    for (const char *const *item = *list; item && *item; item++) {
        TRY(VEC_PUSH(arena, &copy, *item));
        TRY(arena_keep_text(arena, &copy.items[copy.count - 1]));
    }
    TRY(VEC_PUSH(arena, &copy, NULL));
    *list = copy.items;
    return STATUS_OK;
}

Status options_keep(decapp_options *options, Arena *arena)
{
    const char **texts[] = {&options->app_name, &options->app_version, &options->target,
                            &options->sha256,   &options->encoding,    &options->accept};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        TRY(arena_keep_text(arena, texts[i]));
    TRY(keep_list(arena, &options->aliases));
    return keep_list(arena, &options->allow);
}
