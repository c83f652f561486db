/* Says what access is left after a revocation, and through which rules. */
#include "installer/render/render.h"

#include <inttypes.h>

static void add_summary(Buf *out, const Names *names, const ResidualAccess *item)
{
    Rule callers = {.dec_id = item->caller, .zone = item->rule->zone};
    buf_printf(out, "%s of %s: ", item->path.data, app_label(names, &item->rule->app).text);
    words_for_reach(out, names, &callers, item->reach, "may");
    buf_printf(out, ", through rule %" PRId64 " on %s", item->rule->id, item->rule->subject.data);
}

void residual_access_to_text(Buf *out, const Names *names, const ResidualAccessList *list)
{
    const Names quoting = names_quoted(names);
    if (list->count)
        line_heading(out, "Other rules still give access there");
    VEC_EACH (item, list) {
        SCOPED(Buf) line = {0};
        buf_add(&line, str_of("  "));
        add_summary(&line, &quoting, item);
        line_add(out, &line);
    }
}

void residual_access_to_json(Json *json, const Names *names, const ResidualAccessList *list)
{
    json_open_list(json, "remaining");
    VEC_EACH (item, list) {
        SCOPED(Buf) summary = {0};
        add_summary(&summary, names, item);
        json_open(json, NULL);
        json_buf(json, "summary", &summary);
        json_str(json, "path", item->path);
        json_rule(json, "rule", item->rule);
        json_close(json);
    }
    json_close(json);
}
