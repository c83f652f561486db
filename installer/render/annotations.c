/* Diagnostics as annotations on a pull request, in GitHub's format and in SARIF. */
#include "installer/render/render.h"

#include <stdlib.h>

#include "acl/model/path.h"
#include "acl/support/utf8.h"
#include "installer/render/escape.h"

/* The path of the file to annotate, relative to the working folder. For an entry of an archive,
 * that is the archive itself. */
static FilePath annotated_file(const Diagnostic *item)
{
    FileName file = item->file;
    FilePath given = file_name_text(file.in_archive ? (FileName){.package = file.package} : file);
    char here[PATH_MAX], folder[PATH_MAX];
    if (!given.text[0] || !realpath(".", here) ||
        !realpath(file_path_parent(given.text).text, folder))
        return given;

    FilePath from = file_path("%s/", here + !here[1]), to = file_path("%s/", folder + !folder[1]);
    FilePath up = {""};
    Str shared = str_of(from.text);
    while (!str_starts(str_of(to.text), shared) && path_ascend(&shared))
        up = file_path("../%s", up.text);
    const char *name = basename(given.text);
    return *name ? file_path("%s%s%s", up.text, to.text + shared.size, name) : given;
}

static bool has_line(const Diagnostic *item)
{
    return item->line && !item->file.in_archive;
}

static void add_message(Buf *out, const Diagnostic *item)
{
    SCOPED(Buf) text = {0};
    if (item->file.in_archive && item->file.name)
        buf_printf(&text, item->line ? "%s:%zu: " : "%s: ", item->file.name, item->line);
    buf_printf(&text, "%s%s%s", item->message, item->help ? "; help: " : "",
               str_of(item->help).data);
    out->failed |= text.failed;
    utf8_add_printable(out, buf_str(&text));
}

void diagnostics_to_github(Buf *out, const Diagnostics *diags)
{
    VEC_EACH (item, &diags->list) {
        SCOPED(Buf) line = {0}, message = {0};
        FilePath file = annotated_file(item);
        buf_printf(&line, "::%s ",
                   item->severity == SEVERITY_NOTE ? "notice" : severity_name(item->severity));
        if (file.text[0]) {
            buf_add(&line, str_of("file="));
            escape(&line, str_of(file.text), ESCAPE_GITHUB_PROPERTY);
            buf_add_char(&line, ',');
        }
        if (has_line(item))
            buf_printf(&line, "line=%zu,col=%zu,", item->line, item->column);
        buf_printf(&line, "title=%s::", CODE_NAMES[item->code]);
        add_message(&message, item);
        escape(&line, buf_str(&message), ESCAPE_GITHUB_MESSAGE);
        line.failed |= message.failed;
        line_add(out, &line);
    }
}

static void write_text_object(Json *json, const char *key, Str text)
{
    json_open(json, key);
    json_str(json, "text", text);
    json_close(json);
}

static void write_location(Json *json, const Diagnostic *item)
{
    SCOPED(Buf) uri = {0};
    escape(&uri, str_of(annotated_file(item).text), ESCAPE_URI);
    json->text.failed |= uri.failed;
    if (!uri.size)
        return;
    json_open_list(json, "locations");
    json_open(json, NULL);
    json_open(json, "physicalLocation");
    json_open(json, "artifactLocation");
    json_str(json, "uri", buf_str(&uri));
    json_close(json);
    json_open(json, "region");
    json_number(json, "startLine", has_line(item) ? item->line : 1); /* GitHub needs one */
    if (has_line(item)) {
        json_number(json, "startColumn", item->column);
        json_number(json, "endColumn", item->column + utf8_count(item->marked));
    }
    json_close(json);
    json_close(json);
    json_close(json);
    json_close(json);
}

static void write_result(Json *json, const Diagnostic *item)
{
    SCOPED(Buf) message = {0}, unlinked = {0}, text = {0};
    add_message(&message, item);
    escape(&unlinked, buf_str(&message), ESCAPE_SARIF_LINKS);
    escape(&text, buf_str(&unlinked), ESCAPE_SARIF_BRACES);
    json->text.failed |= message.failed || unlinked.failed || text.failed;
    json_open(json, NULL);
    json_text(json, "ruleId", CODE_NAMES[item->code]);
    json_text(json, "level", severity_name(item->severity));
    write_text_object(json, "message", buf_str(&text));
    write_location(json, item);
    json_close(json);
}

static void write_tool(Json *json, const Diagnostics *diags)
{
    bool described[CODE_COUNT] = {0};
    json_open(json, "tool");
    json_open(json, "driver");
    json_text(json, "name", "decapp");
    json_text(json, "version", DECAPP_VERSION);
    json_open_list(json, "rules");
    VEC_EACH (item, &diags->list) {
        if (described[item->code])
            continue;
        described[item->code] = true;
        json_open(json, NULL);
        json_text(json, "id", CODE_NAMES[item->code]);
        write_text_object(json, "shortDescription", str_of(CODE_SUMMARIES[item->code]));
        json_close(json);
    }
    json_close(json);
    json_close(json);
    json_close(json);
}

void diagnostics_to_sarif(Json *json, const Diagnostics *diags, Status status)
{
    json_open(json, NULL);
    json_text(json, "$schema",
              "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/"
              "sarif-schema-2.1.0.json");
    json_text(json, "version", "2.1.0");
    json_open_list(json, "runs");
    json_open(json, NULL);
    write_tool(json, diags);
    json_text(json, "columnKind", "unicodeCodePoints");
    json_open_list(json, "invocations");
    json_open(json, NULL);
    json_boolean(json, "executionSuccessful", status_is_verdict(status));
    json_close(json);
    json_close(json);
    json_open_list(json, "results");
    VEC_EACH (item, &diags->list)
        write_result(json, item);
    json_close(json);
    json_close(json);
    json_close(json);
    json_close(json);
}
