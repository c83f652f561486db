/* `decapp edit`: one app's settings. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/service/service.h"
#include "installer/cli/terminal.h"
#include "installer/cli/values.h"

static bool ask_to_try_again(void *context)
{
    Cli *cli = context;
    Answer answer = ANSWER_NO;
    print_new_diagnostics(cli);
    if (terminal_ask("Edit them again? [y/N] ", &answer) != STATUS_OK || answer != ANSWER_YES)
        return false;
    diag_release(cli->diags); /* those mistakes are no part of the result */
    cli->diags_shown = 0;
    return true;
}

Status cmd_edit(Cli *cli)
{
    Id app;
    SettingsEdit edit = {terminal_can_ask() ? ask_to_try_again : NULL, cli, false};
    TRY(operand_app(cli, &app));
    TRY(settings_edit(&cli->host, &app, &edit, cli->diags));
    FilePath file = app_settings_path(cli->host.root, &app);
    bool needs_restart = edit.has_changed && service_is_running(&cli->host, &app);
    json_text(&cli->json, "file", file.text);
    json_boolean(&cli->json, "changed", edit.has_changed);
    json_boolean(&cli->json, "needs_restart", needs_restart);
    if (edit.has_changed)
        PRINT_IF_TEXT(cli, "Saved %s.", file.text);
    else
        PRINT_IF_TEXT(cli, "Nothing changed.");
    SCOPED(Buf) name = {0};
    command_add_quoted(&name, str_of(cli->operands.items[0]));
    if (needs_restart)
        PRINT_IF_TEXT(
            cli, "The service still runs with the old settings. To change that: decapp restart%s%s",
            buf_str(&name).data, cli->names.host_options);
    return buf_status(&name);
}
