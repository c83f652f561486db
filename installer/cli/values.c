#include "installer/cli/values.h"

#include "installer/actions/query/query.h"

Status value_id(Cli *cli, Option option, IdKind kind, Id *id)
{
    if (!cli_has(cli, option))
        return STATUS_OK;
    return status_as_usage(
        id_read(word_of(cli->values[option]), kind, &cli->host.config.aliases, id, cli->diags));
}

Status value_app(Cli *cli, Option option, Id *app)
{
    return cli_has(cli, option)
               ? find_app(&cli->host, word_of(cli->values[option]), app, cli->diags)
               : STATUS_OK;
}

Status value_category(Cli *cli, Option option, Category *category)
{
    return cli_has(cli, option)
               ? status_as_usage(category_read(word_of(cli->values[option]), category, cli->diags))
               : STATUS_OK;
}

Status value_number(Cli *cli, Option option, uint64_t max, uint64_t *number)
{
    return cli_has(cli, option)
               ? status_as_usage(word_number(word_of(cli->values[option]), max, number, cli->diags))
               : STATUS_OK;
}

Status value_choice(Cli *cli, Option option, const char *what, const char *const *names,
                    size_t count, int *choice)
{
    if (!cli_has(cli, option))
        return STATUS_OK;
    return status_as_usage(
        word_choose(word_of(cli->values[option]), what, names, count, choice, cli->diags));
}

Status operand_app(Cli *cli, Id *app)
{
    return find_app(&cli->host, word_of(cli->operands.items[0]), app, cli->diags);
}

Status operand_optional_app(Cli *cli, Id *app, const Id **chosen)
{
    *chosen = cli->operands.count ? app : NULL;
    return *chosen ? operand_app(cli, app) : STATUS_OK;
}

Status values_for_package(Cli *cli, PackageOptions *options)
{
    *options = package_options_for(&cli->host);
    options->source.encoding = cli->values[OPTION_ENCODING];
    options->name = cli->values[OPTION_APP_NAME];
    options->version = cli->values[OPTION_APP_VERSION];
    options->sha256 = cli->values[OPTION_SHA256];
    options->needs_signature &= !cli_has(cli, OPTION_ALLOW_UNSIGNED);
    TRY(value_id(cli, OPTION_APP_ID, ID_APP, &options->app_id));
    return value_id(cli, OPTION_OWNER, ID_ZONE, &options->owner);
}

Status values_for_request(Cli *cli, RequestOptions *options)
{
    *options = (RequestOptions){
        .dry_run = cli_has(cli, OPTION_DRY_RUN),
        .yes = cli_has(cli, OPTION_YES),
        .defer = cli_has(cli, OPTION_DEFER),
        .accept = cli->values[OPTION_ACCEPT],
        .strict = cli_has(cli, OPTION_STRICT),
        .replace = cli_has(cli, OPTION_REPLACE),
        .reinstall = cli_has(cli, OPTION_REINSTALL),
        .allows_unsigned = cli_has(cli, OPTION_ALLOW_UNSIGNED),
        .starts = cli_has(cli, OPTION_START),
        .no_rollback = cli_has(cli, OPTION_NO_ROLLBACK),
        .no_save_data = cli_has(cli, OPTION_NO_SAVE_DATA),
        .restores_data = cli_has(cli, OPTION_DATA),
        .purge = cli_has(cli, OPTION_PURGE),
        .target = cli->values[OPTION_TARGET],
    };
    int mode = cli_has(cli, OPTION_RUN_SCRIPTS) ? SCRIPTS_HOST : SCRIPTS_UNCHOSEN;
    TRY(value_choice(cli, OPTION_SCRIPTS, "a way to run install commands", SCRIPT_MODE_NAMES,
                     SCRIPTS_COUNT, &mode));
    if (cli_has(cli, OPTION_RUN_SCRIPTS) && mode != SCRIPTS_HOST)
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "--run-scripts means --scripts host" HELP "give only one of the two options");
    options->scripts = (ScriptMode)mode;
    TRY(value_number(cli, OPTION_SCRIPT_TIMEOUT, UINT32_MAX, &options->script_seconds));
    if (cli_has(cli, OPTION_SCRIPT_TIMEOUT) && !options->script_seconds)
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "--script-timeout must be at least 1 second" HELP
                    "give a number of seconds, or leave the option out");
    return STATUS_OK;
}
