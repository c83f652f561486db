/* The report, as the text of an HTML page. */
#include "installer/render/report/report.h"

#include "installer/library/bridge.h"

struct decapp_report {
    Buf html;
};

static Status write_report(decapp_report *report, decapp_root *root, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Overview) overview = {0};
    REQUIRE(root);
    Names names = {.arena = &arena, .aliases = &root->host.config.aliases};
    TRY(overview_load(&overview, &root->host, diags));
    TRY(names_load(&names, &root->host, diags));
    return report_write(&report->html, &names, &root->host, &overview);
}

decapp_status decapp_report_make(decapp_report **report, decapp_root *root,
                                 decapp_diagnostics *diagnostics)
{
    RETURN_NEW(report, decapp_report_free, diagnostics, write_report(*report, root, diags));
}

const char *decapp_report_html(const decapp_report *report)
{
    return report ? buf_str(&report->html).data : NULL;
}

void decapp_report_free(decapp_report *report)
{
    if (report)
        buf_release(&report->html);
    free(report);
}
