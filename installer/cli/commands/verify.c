/* `decapp verify`: checks the registry, the links and the installed files. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/apps/apps.h"
#include "installer/cli/values.h"

Status cmd_verify(Cli *cli)
{
    Id app;
    const Id *chosen;
    VerifyResult verified = {0};
    TRY(operand_optional_app(cli, &app, &chosen));
    Status status = verify(&cli->host, chosen, &verified, cli->diags);
    json_number(&cli->json, "apps_checked", verified.apps);
    json_number(&cli->json, "waiting_revocations", verified.waiting_revocations);
    if (status == STATUS_OK)
        PRINT_IF_TEXT(cli, "The registry and %zu app%s are intact.", verified.apps,
                      plural(verified.apps));
    return status;
}
