/* Ids, from text and from bytes. */
#include "acl/model/id.h"
#include "fuzz/fuzz.h"

static void hold_round_trip(const Id *id)
{
    Id again;
    hold(id_parse(str_of(id_text(id).text), &again) && id_equal(id, &again));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Id id = {{0}};
    Str text = {(const char *)data, size};
    if (id_parse(text, &id)) {
        hold_round_trip(&id);
        hold(size >= 49 || str_is(text, id_text(&id).text));
    }
    if (size >= ID_SIZE)
        memcpy(id.bytes, data, ID_SIZE);
    if (id_is_set(&id))
        hold_round_trip(&id);
    return 0;
}
