/* `decapp validate`: checks packages without installing them. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/author/validate.h"
#include "installer/cli/values.h"

static Status validate_one(Cli *cli, const char *path, PackageOptions options, Id *signer)
{
    size_t warnings = cli->diags->warnings;
    TRY(validate(path, options, cli->host.config.target, signer, cli->diags));
    return cli_check_strict(cli, warnings);
}

Status cmd_validate(Cli *cli)
{
    PackageOptions options;
    TRY(values_for_package(cli, &options));
    cli->diags->takes_notes = true;
    Status worst = STATUS_OK;
    json_open_list(&cli->json, "packages");
    for (size_t i = 0; i < cli->operands.count && !status_is_fatal(worst); i++) {
        const char *path = cli->operands.items[i];
        Id signer = {{0}};
        size_t first = cli->diags->list.count;
        Status status = validate_one(cli, path, options, &signer);
        cli_set_missing_files(cli, first, path);
        worst = status_worse(worst, status);

        json_open(&cli->json, NULL);
        json_text(&cli->json, "path", path);
        json_boolean(&cli->json, "valid", status == STATUS_OK);
        json_id(&cli->json, "signed_by", &signer);
        json_close(&cli->json);
        if (cli->format == OUTPUT_TEXT && status_is_verdict(status)) {
            print_new_diagnostics(cli);
            print_line(cli, "%s: %s%s%s", path, status == STATUS_OK ? "valid" : "invalid",
                       id_is_set(&signer) ? ", signed by " : "",
                       id_is_set(&signer) ? id_text(&signer).text : "");
        }
    }
    json_close(&cli->json);
    return worst;
}
