/* The commands. table.c lists them with their options and help, and the other files run them. */
#pragma once

#include "installer/cli/cli.h"

/* In the order in which help lists them. The last has no name. */
extern const Command COMMANDS[];

/* Whether this build has the command. The portable one has only those that need no root. */
bool command_is_available(const Command *command);

/* Each reads its operands and options from `cli`, calls a use case, and prints the result or adds
 * it to `cli->json`. The caller reports the diagnostics. */
Status cmd_adopt(Cli *cli);
Status cmd_approve(Cli *cli);
Status cmd_check(Cli *cli);
Status cmd_diff(Cli *cli);
Status cmd_edit(Cli *cli);
Status cmd_explain(Cli *cli);
Status cmd_export(Cli *cli);
Status cmd_history(Cli *cli);
Status cmd_id(Cli *cli);
Status cmd_import(Cli *cli);
Status cmd_install(Cli *cli);
Status cmd_keygen(Cli *cli);
Status cmd_list(Cli *cli);
Status cmd_logs(Cli *cli);
Status cmd_object_put(Cli *cli);
Status cmd_object_remove(Cli *cli);
Status cmd_object_show(Cli *cli);
Status cmd_pack(Cli *cli);
Status cmd_pause(Cli *cli);
Status cmd_report(Cli *cli);
Status cmd_restart(Cli *cli);
Status cmd_revoke(Cli *cli);
Status cmd_rollback(Cli *cli);
Status cmd_rules(Cli *cli);
Status cmd_run(Cli *cli);
Status cmd_runtime_add(Cli *cli);
Status cmd_runtime_clear(Cli *cli);
Status cmd_runtime_remove(Cli *cli);
Status cmd_selector_list(Cli *cli);
Status cmd_show(Cli *cli);
Status cmd_sign(Cli *cli);
Status cmd_start(Cli *cli);
Status cmd_stop(Cli *cli);
Status cmd_sync(Cli *cli);
Status cmd_test(Cli *cli);
Status cmd_uninstall(Cli *cli);
Status cmd_validate(Cli *cli);
Status cmd_verify(Cli *cli);

/* `check --batch`. It writes each answer before it waits for more input, and answers by the rules
 * as they are when the question arrives. So another program can keep it running as a helper. */
Status cmd_check_batch(Cli *cli);

/* The program that a unit runs: this very one, so that it can surely read the root. */
#define OWN_PROGRAM "/proc/self/exe"

/* For each command that has started a service: says how that now runs. */
Status print_started(Cli *cli, const Id *app);

/* The same, after saying that it runs. */
Status print_running(Cli *cli, const Id *app);
