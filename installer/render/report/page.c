#include "installer/render/report/page.h"

#include "acl/support/utf8.h"
#include "installer/render/escape.h"
#include "installer/render/words.h"

/* The build turns each file into a list of its bytes. */
static const unsigned char MARKUP[] = {
#include "page.html.inc"
    0};
static const unsigned char STYLE[] = {
#include "style.css.inc"
    0};

static Str find_piece(const char *name)
{
    FixedText mark = fixed_text("<!-- %s -->\n", name);
    const char *start = strstr((const char *)MARKUP, mark.text) + strlen(mark.text);
    const char *end = strstr(start, "<!-- ");
    return end ? (Str){start, (size_t)(end - start)} : str_of(start);
}

void page_put(Page *page, const char *name, const char *const *values)
{
    Str piece = find_piece(name);
    for (const char *slot; values && (slot = memchr(piece.data, '{', piece.size));) {
        SCOPED(Buf) value = {0};
        utf8_add_printable(&value, str_of(values[slot[1] - '0']));
        buf_add(page->html, (Str){piece.data, (size_t)(slot - piece.data)});
        escape(page->html, buf_str(&value), ESCAPE_XML);
        page->html->failed |= value.failed;
        piece = str_from(piece, (size_t)(slot - piece.data) + strlen("{0}"));
    }
    buf_add(page->html, piece);
}

void page_put_style(Page *page)
{
    buf_add(page->html, str_of((const char *)STYLE));
}

void page_put_rule(Page *page, const Rule *rule)
{
    SCOPED(Buf) words = {0};
    words_for_rule(&words, page->names, rule);
    page->html->failed |= words.failed;
    PUT(page, "item", rule->subject.data, app_label(page->names, &rule->app).text,
        buf_str(&words).data);
    if (rule->state == STATE_PENDING)
        page_put_fixed(page, "pending");
}
