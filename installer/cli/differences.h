/* Shows the result of `decapp diff` in each output format. */
#pragma once

#include "installer/actions/author/diff.h"
#include "installer/cli/cli.h"

/* Lists all that differs: as text, as Markdown, or as members of `cli->json`. */
void differences_print(Cli *cli, const Diff *diff);

/* Says in Markdown, from the diagnostics, why there is no comparison. */
void differences_print_failure(Cli *cli);

/* Reports each widening as a diagnostic on a line of the new version. A rule that was removed has
 * no line there, so its report is on the rule that decides in its place. */
Status differences_annotate(Cli *cli, const Diff *diff, Severity severity, const char *help);
