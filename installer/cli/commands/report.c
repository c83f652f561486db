/* `decapp report`: writes the HTML page about the whole host. */
#include "installer/cli/commands/commands.h"

#include <fcntl.h>

#include "installer/render/report/report.h"

static Status deliver(Cli *cli, const Buf *html)
{
    const char *path = cli->values[OPTION_OUTPUT];
    if (path && strcmp(path, "-") != 0) {
        SCOPED(Fd) fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
        json_text(&cli->json, "output", path);
        return fd >= 0 && write_all(fd, buf_str(html)) ? STATUS_OK
                                                       : io_failed(cli->diags, "write", path);
    }
    if (cli->format == OUTPUT_JSON)
        json_str(&cli->json, "html", buf_str(html));
    else
        print_text(cli, html);
    return STATUS_OK;
}

Status cmd_report(Cli *cli)
{
    SCOPED(Overview) overview = {0};
    TRY(overview_load(&overview, &cli->host, cli->diags));
    TRY(cli_load_names(cli));
    SCOPED(Buf) html = {0};
    TRY(report_write(&html, &cli->names, &cli->host, &overview));
    return deliver(cli, &html);
}
