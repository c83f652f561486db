/* What is known about an object that an app has put. */
#pragma once

#include "acl/model/access.h"
#include "acl/model/id.h"

/* Microseconds since 1601-01-01 UTC, or absent. */
typedef struct {
    bool set;
    uint64_t value;
} OptionalTime;

typedef struct {
    Id id;
    Id app; /* that put it */
    bool has_access;
    GroupBits access;
    bool has_type;
    uint16_t type;
    Id dec_id, author, owner;
    OptionalTime create_time, update_time, expired_time;
    uint64_t first_put, latest_put;
} Object;

typedef VEC(Object) Objects;

/* A standard object's type is in its id, so nobody has to state it. */
static inline uint16_t object_type(const Object *object)
{
    return object->has_type ? object->type : (uint16_t)id_type_code(&object->id);
}
