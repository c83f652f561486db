/* Runs one command line: parses it, opens the host, calls the command, and prints the result. */
#include "installer/cli/cli.h"

#include <errno.h>

#include "installer/actions/service/service.h"
#include "installer/cli/commands/commands.h"
#include "installer/cli/help.h"
#include "installer/cli/terminal.h"
#include "installer/system/portable.h"

static Status check_available(const Cli *cli)
{
    if (!command_is_available(cli->command))
        return FAIL(
            cli->diags, CODE_USAGE, NOWHERE,
            "the portable build of decapp is for authors, and has no `%s`" HELP PORTABLE_HELP,
            cli->command->name);
    const char *encoding = cli->values[OPTION_ENCODING];
    if (build_is_portable() && encoding && !str_is_any_case(str_of(encoding), "utf-8"))
        return FAIL(
            cli->diags, CODE_USAGE, NOWHERE,
            "the portable build of decapp has no code pages, so it cannot use --encoding %s" HELP
            "save the files as UTF-8 or UTF-16, which need no option, or " PORTABLE_HELP,
            encoding);
    return STATUS_OK;
}

static Status open_host(Cli *cli, Observer observer)
{
    Host *host = &cli->host;
    const char *encoding = cli->values[OPTION_ENCODING];
    TRY(text_check_encoding(encoding, cli->diags));
    TRY(host_open(host,
                  (HostOptions){cli->values[OPTION_ROOT], cli->values[OPTION_CONFIG], encoding},
                  cli->diags));
    SCOPED(Buf) options = {0};
    command_add_host(&options, cli->values[OPTION_ROOT], cli->values[OPTION_CONFIG]);
    TRY(buf_status(&options));
    NEED(cli->names.host_options = arena_copy(&cli->arena, buf_str(&options)));
    host->observer = observer;
    host->config.compat |= cli_has(cli, OPTION_COMPAT);
    VEC_EACH (pair, &cli->aliases)
        TRY(status_as_usage(
            alias_add_pair(&host->arena, &host->config.aliases, *pair, cli->diags)));
    return STATUS_OK;
}

static Status run(Cli *cli, int count, char **arguments)
{
    Observer observer = terminal_init();
    TRY(cli_parse(cli, count, arguments));
    if (cli_has(cli, OPTION_VERSION)) {
        json_text(&cli->json, "version", DECAPP_VERSION);
        PRINT_IF_TEXT(cli, "decapp " DECAPP_VERSION);
        return STATUS_OK;
    }
    if (cli_has(cli, OPTION_HELP)) {
        cli->has_own_output = true;
        help_show(cli);
        return STATUS_OK;
    }
    TRY(check_available(cli));
    TRY(open_host(cli, observer));
    return cli->command->run(cli);
}

static void print_result(Cli *cli, Status status)
{
    SCOPED(Json) result = {0};
    json_open(&result, NULL);
    if (cli->json_begun) {
        buf_clear(&result.text);
        result.needs_comma = true;
        cli_flush_json(cli);
    }
    json_boolean(&result, "ok", status == STATUS_OK);
    if (!cli->json.text.failed)
        buf_add(&result.text, buf_str(&cli->json.text));
    diagnostics_to_json(&result, cli->diags);
    json_close(&result);
    buf_add_char(&result.text, '\n');
    print_text(cli, &result.text);
}

static void print_annotations(Cli *cli, Status status)
{
    SCOPED(Json) out = {0};
    if (cli->format == OUTPUT_GITHUB) {
        diagnostics_to_github(&out.text, cli->diags);
    } else {
        diagnostics_to_sarif(&out, cli->diags, status);
        buf_add_char(&out.text, '\n');
    }
    print_text(cli, &out.text);
}

static Status report(Cli *cli, Status status)
{
    if (cli->out_of_memory || cli->json.text.failed)
        status = STATUS_NO_MEMORY;
    status = diag_conclude(cli->diags, status);
    if (cli->format == OUTPUT_JSON && !cli->has_own_output)
        print_result(cli, status);
    else if (cli_annotates(cli))
        print_annotations(cli, status);
    else
        print_new_diagnostics(cli);

    if (cli->out_of_memory || cli->diags->incomplete)
        fputs("some output was lost: out of memory\n", stderr);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return cli->out_of_memory ? STATUS_NO_MEMORY : status;
    if (errno != EPIPE) /* a reader such as `head` has seen enough */
        perror("error[io]: cannot write the output");
    return STATUS_HOST;
}

static int exit_status_of(const Cli *cli, Status status)
{
    if (status == STATUS_OK)
        return cli->exit_status;
    if (cli->command && (cli->command->run == cmd_run || cli->command->run == cmd_pause) &&
        !cli_has(cli, OPTION_DETACH))
        return RUN_FAILED;
    return (int)(status_is_fatal(status) ? STATUS_HOST : status);
}

int cli_run(int count, char **arguments)
{
    SCOPED(Diagnostics) diags = {0};
    Cli cli = {.diags = &diags, .json.needs_comma = true};
    cli.names = (Names){.arena = &cli.arena, .aliases = &cli.host.config.aliases, .for_cli = true};
    cli.cautions = (CautionCache){.host = &cli.host, .arena = &cli.arena};
    Status status = report(&cli, run(&cli, count, arguments));
    json_release(&cli.json);
    host_release(&cli.host);
    arena_release(&cli.arena);
    terminal_clear();
    terminal_reraise_signal();
    return exit_status_of(&cli, status);
}
