#include "installer/cli/commands/transfer.h"

#include "installer/actions/transfer.h"
#include "installer/cli/render/records.h"
#include "installer/cli/values.h"

Status run_export(Cli *cli)
{
    const char *folder = cli->values[OPTION_DIR];
    if (!folder == !cli->operands.count)
        return FAIL(cli->diags, CODE_USAGE, NOWHERE, "`export` needs either APP or --dir DIR");
    if (folder) {
        size_t files;
        TRY(export_all(&cli->host, folder, &files, cli->diags));
        json_number(&cli->json, "files", files);
        TELL(cli, "Wrote %zu file%s to %s.", files, plural(files), folder);
        return STATUS_OK;
    }
    Id app;
    SCOPED(Json) dump = {0};
    TRY(operand_app(cli, &app));
    TRY(export_app(&cli->host, &app, &dump, cli->diags));
    cli->bare = true;
    say_raw(cli, &dump.text);
    return STATUS_OK;
}

Status run_import(Cli *cli)
{
    bool dry_run = cli_has(cli, OPTION_DRY_RUN);
    Imported imported = {0};
    SCOPED(Edited) edited = {0};
    Status status =
        import_dumps(&cli->host, cli->operands.items[0], dry_run, &imported, &edited, cli->diags);
    if (status != STATUS_OK && !edited.committed)
        return status;

    size_t count = edited.edits.count;
    json_number(&cli->json, "files", imported.files);
    json_number(&cli->json, "imported", count);
    json_number(&cli->json, "skipped", imported.skipped);
    if (cli->style == STYLE_JSON) {
        json_edits(&cli->json, &edited.edits);
        return status;
    }
    TRY(names_load(cli));
    say_edits(cli, &edited.edits);
    say(cli, "%s %zu rule%s from %zu file%s, and %s %zu that the registry has.",
        dry_run ? "Would import" : "Imported", count, plural(count), imported.files,
        plural(imported.files), dry_run ? "skip" : "skipped", imported.skipped);
    return status;
}
