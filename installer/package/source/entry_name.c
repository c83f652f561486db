#include "installer/package/source/entry_name.h"

#include "acl/support/text.h"
#include "acl/support/utf8.h"

bool entry_name_is_macos_metadata(Str segment)
{
    return str_is(segment, "__MACOSX") || str_is(segment, ".DS_Store") ||
           str_starts(segment, str_of("._"));
}

NameCheck entry_name_decode(Str raw, const char *encoding, Buf *out)
{
    buf_clear(out);
    if (raw.size > MAX_ENTRY_NAME_LENGTH)
        return NAME_TOO_LONG;
    Status status = encoding && !utf8_is_valid(raw) ? text_convert(raw, encoding, out) : STATUS_NO;
    if (status == STATUS_NO) {
        buf_clear(out);
        buf_add(out, raw);
    }
    out->failed |= status == STATUS_NO_MEMORY;
    return strlen(buf_str(out).data) == out->size ? NAME_VALID : NAME_NOT_UTF8;
}

static bool is_absolute(Str name)
{
    if (name.size >= 2 && ascii_is_letter(name.data[0]) && name.data[1] == ':')
        return true;
    return name.size && (name.data[0] == '/' || name.data[0] == '\\');
}

NameCheck entry_name_normalise(Str raw, const char *encoding, Buf *out)
{
    /* Decoding comes first, because the second byte of a GBK character can be that of `\`. */
    NameCheck check = entry_name_decode(raw, encoding, out);
    if (check != NAME_VALID || !out->size)
        return check;
    if (is_absolute(buf_str(out)))
        return NAME_ABSOLUTE;

    size_t size = 0, depth = 0;
    for (Str rest = buf_str(out), segment; str_next(&rest, "/\\", &segment);) {
        if (str_is(segment, "."))
            continue;
        if (str_is(segment, ".."))
            return NAME_HAS_DOT_DOT;
        if (segment.size > MAX_SEGMENT_LENGTH || ++depth > MAX_ENTRY_DEPTH)
            return NAME_TOO_LONG;
        if (entry_name_is_macos_metadata(segment))
            check = NAME_MACOS_METADATA;
        if (size)
            out->data[size++] = '/';
        memmove(out->data + size, segment.data, segment.size);
        size += segment.size;
    }
    out->size = size;
    out->data[size] = '\0';
    return check;
}
