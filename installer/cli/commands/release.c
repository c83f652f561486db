/* `decapp sign` and `decapp pack`: make a project ready for release. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/author/pack.h"
#include "installer/actions/author/release.h"
#include "installer/cli/values.h"
#include "installer/system/digest.h"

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

Status cmd_pack(Cli *cli)
{
    const char *output = cli->values[OPTION_OUTPUT];
    if (!output)
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "`pack` needs a file to write" HELP
                    "name it with --output, such as --output app.zip");
    SCOPED(Release) release = {0};
    Digest sha256;
    TRY(prepare(cli, cli_has(cli, OPTION_SIGN) || cli_has(cli, OPTION_KEY), &release));
    TRY(pack_release(&release, output, &sha256, cli->diags));
    show_release(cli, "Packed", &release, output);
    json_text(&cli->json, "output", output);
    json_text(&cli->json, "sha256", digest_text(&sha256).text);
    PRINT_IF_TEXT(cli, "SHA-256: %s", digest_text(&sha256).text);
    return STATUS_OK;
}
