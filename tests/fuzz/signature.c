/* Envelopes, and key files. The input is also tried as a payload, which base64 would hide. */
#include "fuzz/fuzz.h"
#include "installer/package/signature/envelope.h"

static void read_envelope(Str bytes)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Diagnostics) diags = {0};
    Statement statement;
    Status status = envelope_read(&arena, (RawText){.bytes = bytes}, NOWHERE, &statement, &diags);
    hold((status == STATUS_OK) == (diags.errors == 0));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Str bytes = {(const char *)data, size};
    Owner owner;
    Key secret;
    hold(owner_read(bytes, &owner) ||
         (owner.description.size <= size && id_is_kind(&owner.id, ID_ZONE)));
    hold(private_key_read(bytes, &secret) || secret.bytes.size < size);
    read_envelope(bytes);

    SCOPED(Buf) text = {0}, decoded = {0}, envelope = {0};
    base64_encode(&text, bytes);
    hold(base64_decode(&decoded, buf_str(&text)) && str_equal(buf_str(&decoded), bytes));
    buf_printf(&envelope,
               "{\"payloadType\": \"application/vnd.in-toto+json\", \"payload\": \"%s\", "
               "\"signatures\": [{\"sig\": \"\"}]}",
               buf_str(&text).data);
    read_envelope(buf_str(&envelope));
    return 0;
}
