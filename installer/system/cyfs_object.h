/* CYFS's core objects, as far as an app's id and the stack's requests need them. */
#pragma once

#include "acl/model/id.h"

enum { OBJECT_DEC_APP = 400, OBJECT_APP_ACTION = 415 };

/* Appends a field of a protobuf message that holds text or another message. */
void protobuf_add(Buf *message, unsigned field, const Buf *content);
void protobuf_add_text(Buf *message, unsigned field, const char *text);

/* Fills the empty `object` with one of this type and owner, and gives its id. Look at the buffer
 * for lack of memory. */
Id cyfs_object_write(Buf *object, uint16_t type, const Id *owner, const Buf *content);

/* The id that CYFS gives to this owner's app of this name. */
Status app_id_derive(const Id *owner, const char *name, Id *app);
