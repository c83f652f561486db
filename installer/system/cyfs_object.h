/* Encodes CYFS's binary objects, as far as is needed to derive an app's id and to make requests of
 * the stack. */
#pragma once

#include "acl/model/id.h"

enum { OBJECT_DEC_APP = 400, OBJECT_APP_ACTION = 415 };

/* Appends a field of a protobuf message that holds text or another message. */
void protobuf_add(Buf *message, unsigned field, const Buf *content);
void protobuf_add_text(Buf *message, unsigned field, const char *text);

/* Encodes an object with this type, owner and content into the empty buffer `object`, and returns
 * its id. A lack of memory shows in the buffer. */
Id cyfs_object_write(Buf *object, uint16_t type, const Id *owner, const Buf *content);

/* The id that CYFS gives to this owner's app of this name. */
Status app_id_derive(const Id *owner, const char *name, Id *app);

/* The time of day as CYFS's objects hold it, in microseconds since 1601. */
uint64_t cyfs_time_now(void);
