/* Diagnostics for people, for programs, and for code review tools. */
#pragma once

#include "installer/cli/cli.h"

/* Shows those that have not been shown yet on standard error, each with its source line. */
void diagnostics_show_new(Cli *cli);

/* Writes the member `diagnostics`. */
void diagnostics_to_json(Json *json, const Diagnostics *diags);

/* How to find the file from the working folder; an archive's entry follows it after `!/`. */
FilePath file_name_text(FileName file);

static inline const char *severity_name(Severity severity)
{
    return severity == SEVERITY_ERROR ? "error" : "warning";
}

/* Appends it as one line: "acl.cfg:3: error[bad-access]: ...". */
void diagnostic_in_brief(Buf *out, const Diagnostic *item);
