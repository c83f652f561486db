/* `decapp sign`: signs a package's folder. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/author/sign.h"
#include "installer/cli/values.h"

static Status prepare(Cli *cli, bool signs, Release *release)
{
    ReleaseOptions options = {.folder = cli->operands.count ? cli->operands.items[0] : ".",
                              .target = cli->host.config.target,
                              .signs = signs,
                              .key = cli->values[OPTION_KEY]};
    TRY(values_for_package(cli, &options.package));
    TRY(release_prepare(release, &options, cli->diags));
    return cli_has(cli, OPTION_STRICT) ? diag_refuse_warnings(cli->diags, 0) : STATUS_OK;
}

static void show_release(Cli *cli, const char *verb, const Release *release, const char *written)
{
    const Package *package = &release->package;
    json_id(&cli->json, "app_id", &package->id);
    json_text(&cli->json, "app_name", package->manifest.name);
    json_text(&cli->json, "version", release->version);
    json_id(&cli->json, "signed_by", &release->signer);
    json_number(&cli->json, "files", release->file_count);
    if (cli->format != OUTPUT_TEXT)
        return;
    print_new_diagnostics(cli);
    print_line(cli, "%s \"%s\" %s (%s): %zu file%s, in %s", verb, package->manifest.name,
               release->version, id_text(&package->id).text, release->file_count,
               plural(release->file_count), written);
    print_line(cli, "Signed by: %s",
               id_is_set(&release->signer) ? id_text(&release->signer).text : "nobody");
}

Status cmd_sign(Cli *cli)
{
    SCOPED(Release) release = {0};
    FilePath signature;
    TRY(prepare(cli, true, &release));
    TRY(sign_folder(&release, &signature, cli->diags));
    show_release(cli, "Signed", &release, signature.text);
    json_text(&cli->json, "signature", signature.text);
    return STATUS_OK;
}
