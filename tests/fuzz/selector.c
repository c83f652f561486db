/* Selectors. The spelling that is stored must mean what the given one does. */
#include "acl/selector/match.h"
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Diagnostics) diags = {0};
    const Selector *given, *again;
    Str stored;
    Status status =
        selector_parse(&arena, (Str){(const char *)data, size}, &given, &stored, &diags);
    hold(status == (diags.errors ? STATUS_NO : STATUS_OK));
    if (status != STATUS_OK)
        return 0;
    Object object = {.id = {{0x60}}, .dec_id = ID_SYSTEM, .create_time = {true, 5}};
    hold(strlen(stored.data) == stored.size &&
         selector_parse(&arena, stored, &again, NULL, &diags) == STATUS_OK);
    hold(selector_matches(given, &object) == selector_matches(again, &object));
    return 0;
}
