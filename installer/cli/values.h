/* Converts the text of options and operands to typed values. A malformed value fails with
 * STATUS_USAGE. An absent option leaves the result as it was. */
#pragma once

#include "installer/change/request.h"
#include "installer/cli/cli.h"

Status value_id(Cli *cli, Option option, IdKind kind, Id *id);
Status value_app(Cli *cli, Option option, Id *app);
Status value_category(Cli *cli, Option option, Category *category);
Status value_number(Cli *cli, Option option, uint64_t max, uint64_t *number);
Status value_choice(Cli *cli, Option option, const char *what, const char *const *names,
                    size_t count, int *choice);

/* The app that the first operand names. */
Status operand_app(Cli *cli, Id *app);

/* The same for an optional operand. `*chosen` is NULL if it was left out, and otherwise `app`. */
Status operand_optional_app(Cli *cli, Id *app, const Id **chosen);

Status values_for_package(Cli *cli, PackageOptions *options);
Status values_for_request(Cli *cli, RequestOptions *options);
