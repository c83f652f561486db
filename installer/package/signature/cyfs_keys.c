#include "installer/package/signature/cyfs_keys.h"

#include "installer/system/bytes.h"
#include "installer/system/cyfs_object.h"
#include "installer/system/digest.h"

enum {
    TYPE_PEOPLE = 2,
    HAS_BODY = 0x0002,
    HAS_CREATE_TIME = 0x0200,
    HAS_AREA = 0x1000,
    HAS_KEY = 0x4000,
    UNKNOWN_FLAGS = 0x8041,
    BODY_FLAGS = 0x001f, /* these are about what follows the description */
    AREA_SIZE = 5,
    MIN_RSA_BITS = 1024,
    STRONG_RSA_BITS = 2048,
};

/* The fields before the key, in order. */
static const struct {
    unsigned flag;
    size_t size;
} FIELDS[] = {{0x0020, ID_SIZE}, {0x0080, ID_SIZE}, {0x0100, ID_SIZE},     {HAS_CREATE_TIME, 8},
              {0x0400, 8},       {0x0800, ID_SIZE}, {HAS_AREA, AREA_SIZE}, {0x2000, ID_SIZE}};

/* A public key starts with two bytes: that it is a single key, and its kind. Each kind has a fixed
 * size, to which an RSA key is padded. */
enum {
    SINGLE_KEY = 1,
    PUBLIC_RSA_1024 = 0,
    PUBLIC_RSA_2048,
    PUBLIC_RSA_3072,
    PUBLIC_SECP256K1 = 10
};
static const size_t PUBLIC_SIZES[] = {[PUBLIC_RSA_1024] = 162,
                                      [PUBLIC_RSA_2048] = 294,
                                      [PUBLIC_RSA_3072] = 422,
                                      [PUBLIC_SECP256K1] = SECP256K1_PUBLIC_SIZE};

/* The first byte of people.sec. */
enum { PRIVATE_RSA = 0, PRIVATE_SECP256K1 = 5 };

static bool take_key(ByteReader *in, Key *key)
{
    bool is_single = bytes_read_be(in, 1) == SINGLE_KEY;
    uint64_t code = bytes_read_be(in, 1);
    if (!is_single || code >= COUNT_OF(PUBLIC_SIZES) || !PUBLIC_SIZES[code])
        return false;
    *key = (Key){code == PUBLIC_SECP256K1 ? KEY_SECP256K1 : KEY_RSA,
                 bytes_take(in, PUBLIC_SIZES[code])};
    return true;
}

/* An id is the SHA-256 of the description, with its first 40 bits replaced by the id's kind and
 * area. */
static Id id_of(Str description, ByteReader area)
{
    enum { PEOPLE_BITS = 0x12 };
    Hasher hasher;
    hasher_begin(&hasher);
    hasher_add(&hasher, (Str){description.data, 3});
    hasher_add(&hasher, (Str){&(char){(char)(description.data[3] & ~BODY_FLAGS)}, 1});
    hasher_add(&hasher, str_from(description, 4));
    Id id;
    memcpy(id.bytes, hasher_finish(&hasher).bytes, ID_SIZE);

    uint64_t country = bytes_read_be(&area, 1), carrier = bytes_read_be(&area, 1),
             city = bytes_read_be(&area, 2);
    country |= city >> 15 << 8;
    uint64_t head = (uint64_t)PEOPLE_BITS << 34 | country << 25 | (carrier & 0xf) << 21 |
                    (city & 0x1fff) << 8 | bytes_read_be(&area, 1);
    for (size_t i = 0; i < AREA_SIZE; i++)
        id.bytes[i] = (uint8_t)(head >> 8 * (AREA_SIZE - 1 - i));
    return id;
}

const char *owner_read(Str desc, Owner *owner)
{
    ByteReader in = {.rest = desc}, area = {.rest = str_of("")};
    uint64_t type = bytes_read_be(&in, 2), flags = bytes_read_be(&in, 2);
    if (!in.overrun && type != TYPE_PEOPLE)
        return "is not the description of a People object";
    if (!in.overrun && (flags & UNKNOWN_FLAGS || !(flags & HAS_KEY)))
        return "has no public key, or has fields that no owner's description does";
    for (size_t i = 0; i < COUNT_OF(FIELDS); i++) {
        Str field = bytes_take(&in, flags & FIELDS[i].flag ? FIELDS[i].size : 0);
        area.rest = FIELDS[i].flag == HAS_AREA ? field : area.rest;
    }
    if (!take_key(&in, &owner->key) && !in.overrun)
        return "has a kind of key other than one RSA or secp256k1 key";
    bytes_take(&in, 2); /* the content's version and format */
    bytes_take(&in, bytes_read_be(&in, 2));
    if (in.overrun)
        return "is cut short";
    owner->description = (Str){desc.data, desc.size - in.rest.size};
    owner->id = id_of(owner->description, area);
    owner->bits = crypto_key_bits(owner->key);
    return owner->bits >= (owner->key.kind == KEY_RSA ? MIN_RSA_BITS : 1)
               ? NULL
               : "has a public key that is damaged or far too short";
}

const char *private_key_read(Str sec, Key *key)
{
    ByteReader in = {.rest = sec};
    uint64_t code = bytes_read_be(&in, 1);
    if (code != PRIVATE_RSA && code != PRIVATE_SECP256K1)
        return "is not a private key as CYFS writes one";
    *key = (Key){
        code == PRIVATE_RSA ? KEY_RSA : KEY_SECP256K1,
        bytes_take(&in, code == PRIVATE_RSA ? bytes_read_be(&in, 2) : SECP256K1_PRIVATE_SIZE)};
    return in.overrun ? "is cut short" : NULL;
}

void owner_write(Buf *desc, const RsaPair *pair)
{
    enum { AS_PROTOBUF = 1 };
    uint64_t now = cyfs_time_now();
    bytes_add_be(desc, 2, TYPE_PEOPLE);
    bytes_add_be(desc, 2, HAS_BODY | HAS_CREATE_TIME | HAS_KEY);
    bytes_add_be(desc, 8, now);
    bytes_add_be(desc, 1, SINGLE_KEY);
    bytes_add_be(desc, 1, PUBLIC_RSA_2048);
    for (size_t i = 0; i < PUBLIC_SIZES[PUBLIC_RSA_2048]; i++)
        bytes_add_be(desc, 1, i < pair->public_size ? pair->public_der[i] : 0);
    bytes_add_be(desc, 4, 0); /* the version, format and size of a content that is empty */

    /* The body lists no devices, and has no name. */
    bytes_add_be(desc, 1, 0); /* its flags */
    bytes_add_be(desc, 8, now);
    bytes_add_be(desc, 1, 0); /* its version */
    bytes_add_be(desc, 1, AS_PROTOBUF);
    bytes_add_be(desc, 1, 0); /* its size */
}

size_t private_key_write(char sec[MAX_NEW_SEC_SIZE], const RsaPair *pair)
{
    const char head[] = {PRIVATE_RSA, (char)(pair->private_size >> 8), (char)pair->private_size};
    memcpy(sec, head, sizeof head);
    memcpy(sec + sizeof head, pair->private_der, pair->private_size);
    return sizeof head + pair->private_size;
}

void owner_warn_if_weak(const Owner *owner, Place place, Diagnostics *diags)
{
    if (owner->key.kind == KEY_RSA && owner->bits < STRONG_RSA_BITS)
        WARN(diags, CODE_WEAK_KEY, place,
             "the key of %s is RSA of only %d bits" HELP
             "an app's id is tied to its owner's key, so give new apps an owner with a stronger "
             "one" FOR_CLI "; `decapp keygen` makes one",
             id_text(&owner->id).text, owner->bits);
}
