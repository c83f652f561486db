/* `decapp export`: writes rules in the stack's dump format. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/rules/rules.h"
#include "installer/cli/values.h"

Status cmd_export(Cli *cli)
{
    const char *folder = cli->values[OPTION_DIR];
    if (!folder == !cli->operands.count)
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "`export` needs either APP or --dir DIR" HELP
                    "give APP to print the rules of one app, or --dir to write a file for each");
    if (folder) {
        size_t files;
        TRY(export_all(&cli->host, folder, &files, cli->diags));
        json_number(&cli->json, "files", files);
        PRINT_IF_TEXT(cli, "Wrote %zu file%s to %s.", files, plural(files), folder);
        return STATUS_OK;
    }
    Id app;
    SCOPED(Json) dump = {0};
    TRY(operand_app(cli, &app));
    TRY(export_app(&cli->host, &app, &dump, cli->diags));
    cli->has_own_output = true;
    print_text(cli, &dump.text);
    return STATUS_OK;
}
