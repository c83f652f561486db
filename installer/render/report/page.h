/* Fills in the report's templates. page.html holds all the markup as named pieces, so that none of
 * it is in the C code. */
#pragma once

#include "installer/render/names.h"

typedef struct {
    Buf *html;
    const Names *names;
} Page;

/* Appends the piece that follows `<!-- NAME -->`, with `{0}`, `{1}` and so on replaced by the
 * values. Every value is escaped. */
void page_put(Page *page, const char *name, const char *const *values);
#define PUT(page, name, ...) page_put(page, name, (const char *const[]){__VA_ARGS__})

/* Appends a piece that has no values. */
static inline void page_put_fixed(Page *page, const char *name)
{
    page_put(page, name, NULL);
}

void page_put_style(Page *page);

/* Begins an item of a list with the rule in words. */
void page_put_rule(Page *page, const Rule *rule);

static inline FixedText number_text(size_t number)
{
    return fixed_text("%zu", number);
}
