#include "acl/support/place.h"

size_t place_line(Place place, Str *line)
{
    const Text *text = place.text;
    size_t first = 0;
    for (size_t past = text->line_count; past - first > 1;) {
        size_t middle = first + (past - first) / 2;
        if (text->line_starts[middle] <= place.offset)
            first = middle;
        else
            past = middle;
    }
    if (line) {
        size_t start = text->line_count ? text->line_starts[first] : 0;
        size_t end =
            first + 1 < text->line_count ? text->line_starts[first + 1] - 1 : text->content.size;
        *line = (Str){text->content.data + start, end - start};
    }
    return text->lines_before + first + 1;
}
