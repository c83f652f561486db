#include "installer/cli/render/junit.h"

#include "installer/cli/render/escape.h"

static void say_xml(Cli *cli, const char *before, Str text, const char *after)
{
    SCOPED(Buf) line = {0};
    buf_add(&line, str_of(before));
    escape(&line, text, ESCAPE_XML);
    buf_add(&line, str_of(after));
    say_line(cli, &line);
}

void junit_case(Cli *cli, const char *path, const char *name, const char *problem,
                const Buf *message)
{
    cli->out_of_memory |= message->failed;
    say_xml(cli, "    <testcase classname=\"", str_of(path), "\"");
    say_xml(cli, "              name=\"", str_of(name), "\">");
    if (message->size)
        say_xml(cli, fixed_text("      <%s message=\"", problem).text, buf_str(message), "\"/>");
    say(cli, "    </testcase>");
}

void junit_begin_suite(Cli *cli, const char *path, size_t tests, size_t failures, size_t errors)
{
    say_xml(cli, "  <testsuite name=\"", str_of(path),
            fixed_text("\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\">", tests, failures, errors)
                .text);
}

void junit_end_suite(Cli *cli)
{
    say(cli, "  </testsuite>");
}

void junit_begin(Cli *cli)
{
    say(cli, "<?xml version=\"1.0\" encoding=\"UTF-8\"?><testsuites>");
}

void junit_end(Cli *cli)
{
    say(cli, "</testsuites>");
}
