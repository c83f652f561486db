/* `decapp sign`: signs a package's folder. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/author/sign.h"
#include "installer/cli/values.h"

Status cmd_sign(Cli *cli)
{
    PackageOptions options;
    SignResult result;
    TRY(values_for_package(cli, &options));
    TRY(sign_folder(cli->operands.items[0], cli->values[OPTION_KEY], options,
                    cli->host.config.target, &result, cli->diags));
    json_id(&cli->json, "app_id", &result.app);
    json_id(&cli->json, "signed_by", &result.owner);
    json_number(&cli->json, "files", result.files);
    json_text(&cli->json, "signature", result.path.text);
    if (cli->format == OUTPUT_TEXT)
        print_new_diagnostics(cli);
    PRINT_IF_TEXT(cli, "Signed %zu file%s of the app %s as %s, in %s.", result.files,
                  plural(result.files), id_text(&result.app).text, id_text(&result.owner).text,
                  result.path.text);
    return STATUS_OK;
}
