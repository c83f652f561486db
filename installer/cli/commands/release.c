/* `decapp keygen`, `id`, `sign` and `pack`: make a project ready for release. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/author/pack.h"
#include "installer/actions/author/release.h"
#include "installer/cli/values.h"
#include "installer/package/layout/layout.h"
#include "installer/system/digest.h"

static void show_id(Cli *cli, const char *key, const char *label, const Id *id)
{
    json_id(&cli->json, key, id);
    if (id_is_set(id))
        PRINT_IF_TEXT(cli, "%s: %s", label, id_text(id).text);
}

Status cmd_keygen(Cli *cli)
{
    SCOPED(SigningKey) key = {0};
    TRY(signing_key_create(&key, cli->operands.items[0], cli->diags));
    show_id(cli, "owner", "Owner", &key.owner.id);
    json_text(&cli->json, "public_key", key.desc.path.text);
    json_text(&cli->json, "private_key", key.sec.path.text);
    PRINT_IF_TEXT(cli, "Wrote %s and %s", key.desc.path.text, key.sec.path.text);
    PRINT_IF_TEXT(cli,
                  "Back up both, and keep the second secret. Your apps' ids depend on this key.");
    return STATUS_OK;
}

static Status read_options(Cli *cli, bool signs, ReleaseOptions *options)
{
    *options = (ReleaseOptions){.folder = cli->operands.count ? cli->operands.items[0] : ".",
                                .target = cli->host.config.target,
                                .signs = signs,
                                .only_lists = cli_has(cli, OPTION_LIST),
                                .key = cli->values[OPTION_KEY]};
    return values_for_package(cli, &options->package);
}

Status cmd_id(Cli *cli)
{
    SCOPED(Release) release = {0};
    ReleaseOptions options;
    TRY(read_options(cli, false, &options));
    if (!cli->operands.count && !file_exists(MANIFEST_NAME))
        options.folder = NULL;
    TRY(release_identify(&release, &options, cli->diags));
    if (cli->format == OUTPUT_TEXT)
        print_new_diagnostics(cli);
    show_id(cli, "owner", "Owner", &release.signer);
    show_id(cli, "app_id", "App", &release.package.id);
    return STATUS_OK;
}

static Status prepare(Cli *cli, bool signs, Release *release)
{
    ReleaseOptions options;
    TRY(read_options(cli, signs, &options));
    cli->diags->takes_notes = true;
    TRY(release_prepare(release, &options, cli->diags));
    return cli_check_strict(cli, 0);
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

static void show_paths(Cli *cli, const PackMembers *members)
{
    if (cli->format == OUTPUT_TEXT)
        print_new_diagnostics(cli);
    json_open_list(&cli->json, "paths");
    VEC_EACH (member, members) {
        json_str(&cli->json, NULL, member->name);
        PRINT_IF_TEXT(cli, "%s", member->name.data);
    }
    json_close(&cli->json);
}

Status cmd_pack(Cli *cli)
{
    const char *output = cli->values[OPTION_OUTPUT];
    if (!output && !cli_has(cli, OPTION_LIST))
        return FAIL(
            cli->diags, CODE_USAGE, NOWHERE,
            "`pack` needs a file to write" HELP
            "name it with --output, such as --output app.zip; or see the files with --list");
    SCOPED(Release) release = {0};
    PackMembers members = {0};
    Digest sha256;
    TRY(prepare(cli, cli_has(cli, OPTION_SIGN) || cli_has(cli, OPTION_KEY), &release));
    TRY(pack_list(&release, &members, cli->diags));
    if (cli_has(cli, OPTION_LIST)) {
        show_paths(cli, &members);
        return STATUS_OK;
    }
    TRY(pack_release(&release, &members, output, &sha256, cli->diags));
    show_release(cli, "Packed", &release, output);
    json_text(&cli->json, "output", output);
    json_text(&cli->json, "sha256", digest_text(&sha256).text);
    PRINT_IF_TEXT(cli, "SHA-256: %s", digest_text(&sha256).text);
    return STATUS_OK;
}
