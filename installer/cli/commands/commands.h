/* The commands. Each reads its options, calls a use case, and shows the result. */
#pragma once

#include "installer/cli/values.h"

Status run_validate(Cli *cli);
Status run_install(Cli *cli);
Status run_uninstall(Cli *cli);
Status run_rollback(Cli *cli);
Status run_list(Cli *cli);
Status run_show(Cli *cli);
Status run_verify(Cli *cli);
Status run_log(Cli *cli);

Status run_rules(Cli *cli);
Status run_approve(Cli *cli);
Status run_revoke(Cli *cli);
Status run_check(Cli *cli);
Status run_check_batch(Cli *cli);

/* These serve `access` and `selector` alike. */
Status run_runtime_add(Cli *cli);
Status run_runtime_remove(Cli *cli);
Status run_runtime_clear(Cli *cli);
Status run_selector_list(Cli *cli);

Status run_object_put(Cli *cli);
Status run_object_remove(Cli *cli);
Status run_object_show(Cli *cli);

Status run_diff(Cli *cli);
Status run_test(Cli *cli);

Status run_export(Cli *cli);
Status run_import(Cli *cli);
Status run_sync(Cli *cli);
