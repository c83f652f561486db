/* Entry names. A sound one can only lead down. */
#include "installer/package/source/entry_name.h"
#include "acl/model/path.h"
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    SCOPED(Buf) out = {0};
    if (entry_name_normalise((Str){(const char *)data, size}, size % 2 ? "gbk" : NULL, &out) !=
        NAME_VALID)
        return 0;
    Str name = buf_str(&out);
    hold(strlen(name.data) == name.size && !path_has_dots(name));
    hold(name.data[0] != '/' && !strchr(name.data, '\\') && !strstr(name.data, "//"));
    return 0;
}
