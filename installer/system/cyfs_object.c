#include "installer/system/cyfs_object.h"

#include "installer/system/bytes.h"
#include "installer/system/digest.h"
#include "installer/system/wait.h"

static void add_field(Buf *message, unsigned field, Str content)
{
    enum { HAS_LENGTH = 2 };
    buf_add_char(message, (char)(field << 3 | HAS_LENGTH));
    size_t size = content.size;
    for (; size >= 0x80; size >>= 7)
        buf_add_char(message, (char)(size | 0x80));
    buf_add_char(message, (char)size);
    buf_add(message, content);
}

void protobuf_add(Buf *message, unsigned field, const Buf *content)
{
    message->failed |= content->failed;
    add_field(message, field, buf_str(content));
}

void protobuf_add_text(Buf *message, unsigned field, const char *text)
{
    add_field(message, field, str_of(text));
}

Id cyfs_object_write(Buf *object, uint16_t type, const Id *owner, const Buf *content)
{
    enum { HAS_OWNER = 0x0800, AS_PROTOBUF = 1, KIND_SIZE = 5 };
    object->failed |= content->failed;
    bytes_add_be(object, 2, type);
    bytes_add_be(object, 2, HAS_OWNER);
    buf_add(object, (Str){(const char *)owner->bytes, ID_SIZE});
    bytes_add_be(object, 2, AS_PROTOBUF);
    bytes_add_be(object, 2, content->size);
    buf_add(object, buf_str(content));
    Id id = id_stand_in(0);
    memcpy(id.bytes + KIND_SIZE, digest_of(buf_str(object)).bytes + KIND_SIZE, ID_SIZE - KIND_SIZE);
    return id;
}

Status app_id_derive(const Id *owner, const char *name, Id *app)
{
    SCOPED(Buf) content = {0}, object = {0};
    protobuf_add_text(&content, 1, name);
    *app = cyfs_object_write(&object, OBJECT_DEC_APP, owner, &content);
    return buf_status(&object);
}

uint64_t cyfs_time_now(void)
{
    const uint64_t seconds_from_1601_to_1970 = 11644473600;
    return seconds_from_1601_to_1970 * 1000000 + (uint64_t)clock_now() / 1000;
}
