/* Test results as JUnit XML. */
#include "installer/render/render.h"

#include "installer/render/escape.h"

static void add_xml(Buf *out, const char *before, Str text, const char *after)
{
    SCOPED(Buf) line = {0};
    buf_add(&line, str_of(before));
    escape(&line, text, ESCAPE_XML);
    buf_add(&line, str_of(after));
    line_add(out, &line);
}

void junit_case(Buf *out, const char *path, const char *name, const char *problem,
                const Buf *message)
{
    out->failed |= message->failed;
    add_xml(out, "    <testcase classname=\"", str_of(path), "\"");
    add_xml(out, "              name=\"", str_of(name), "\">");
    if (message->size)
        add_xml(out, fixed_text("      <%s message=\"", problem).text, buf_str(message), "\"/>");
    line_printf(out, "    </testcase>");
}

void junit_begin_suite(Buf *out, const char *path, size_t tests, size_t failures, size_t errors)
{
    add_xml(out, "  <testsuite name=\"", str_of(path),
            fixed_text("\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\">", tests, failures, errors)
                .text);
}

void junit_end_suite(Buf *out)
{
    line_printf(out, "  </testsuite>");
}

void junit_begin(Buf *out)
{
    line_printf(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?><testsuites>");
}

void junit_end(Buf *out)
{
    line_printf(out, "</testsuites>");
}
