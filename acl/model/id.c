#include "acl/model/id.h"

#include <stdlib.h>

enum {
    CATEGORY_STANDARD = 1,
    TYPE_DEVICE = 1,
    TYPE_GROUP = 3,
    TYPE_CUSTOM = 16,
    APP_FIRST_BYTE = 0x84
};

static const char BASE58[] = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";

/* 9tGpLNncauC9kGhZ7GsztFvVegaKwBXoSDjkxGDHqrn6 */
const Id ID_SYSTEM = {{0x84, 0x00, 0x00, 0x00, 0x00, 0xcc, 0x4d, 0xbf, 0x77, 0x51, 0xf7,
                       0xd4, 0x09, 0xf6, 0x9f, 0x45, 0x56, 0xa5, 0xe0, 0x31, 0x23, 0x27,
                       0xa7, 0x31, 0x33, 0xcd, 0xa7, 0xf3, 0x49, 0x1a, 0x70, 0x5b}};
/* 9tGpLNnTQ9XJsL1ws6m86e7VVSxVW3HNajgwh44gyj14 */
const Id ID_ANONYMOUS = {{0x84, 0x00, 0x00, 0x00, 0x00, 0x88, 0x57, 0x76, 0x0c, 0x11, 0x97,
                          0x97, 0x1f, 0x8f, 0xe1, 0xeb, 0x6a, 0x8d, 0x72, 0x19, 0xa8, 0x25,
                          0x1a, 0xd0, 0x89, 0xd2, 0x2e, 0x10, 0x7f, 0xe0, 0xe1, 0xbb}};

const char *const ID_CATEGORY_NAMES[4] = {"data", "standard", "core", "dec_app"};

static int compare_items(const void *a, const void *b)
{
    return id_compare(a, b);
}

void ids_sort_unique(Ids *ids)
{
    size_t kept = 0;
    VEC_SORT(ids, compare_items);
    VEC_EACH (id, ids)
        if (!kept || !id_equal(&ids->items[kept - 1], id))
            ids->items[kept++] = *id;
    ids->count = kept;
}

bool sorted_ids_contain(const Ids *ids, const Id *id)
{
    return ids->count && bsearch(id, ids->items, ids->count, sizeof(Id), compare_items);
}

bool ids_contain(const Ids *ids, const Id *id)
{
    bool found = false;
    VEC_EACH (item, ids)
        found |= id_equal(item, id);
    return found;
}

unsigned id_type_code(const Id *id)
{
    unsigned code = id->bytes[0] >> 2 & 0xfU;
    bool assigned = code != 0 && code != 4;
    return id_category(id) == CATEGORY_STANDARD && assigned ? code : TYPE_CUSTOM;
}

bool id_is_kind(const Id *id, IdKind kind)
{
    switch (kind) {
    case ID_APP:
        return id->bytes[0] == APP_FIRST_BYTE;
    case ID_ZONE:
        return id_type_code(id) <= TYPE_GROUP;
    case ID_DEVICE:
        return id_type_code(id) == TYPE_DEVICE;
    default:
        return id_is_set(id);
    }
}

/* id = id * base + digit; false if that does not fit. */
static bool push_digit(Id *id, unsigned base, unsigned digit)
{
    unsigned carry = digit;
    for (size_t i = ID_SIZE; i--; carry >>= 8) {
        carry += id->bytes[i] * base;
        id->bytes[i] = (uint8_t)carry;
    }
    return digit < base && carry == 0;
}

static size_t leading_zeros(const Id *id)
{
    size_t count = 0;
    while (count < ID_SIZE && !id->bytes[count])
        count++;
    return count;
}

bool id_parse(Str text, Id *id)
{
    Id read = {{0}};
    bool base36 = text.size == 49 || text.size == 50;
    size_t ones = 0;
    if (text.size < ID_SIZE || text.size > 50)
        return false;
    for (size_t i = 0; i < text.size; i++) {
        const char *found = strchrnul(BASE58, text.data[i]);
        bool fits = base36 ? push_digit(&read, 36, ascii_digit_value(text.data[i]))
                           : push_digit(&read, 58, (unsigned)(found - BASE58));
        if (!fits)
            return false;
        ones += ones == i && text.data[i] == '1';
    }
    /* Base58 writes each leading zero byte as a `1`, so other counts mean another length. */
    if (!id_is_set(&read) || (!base36 && ones != leading_zeros(&read)))
        return false;
    *id = read;
    return true;
}

IdText id_text(const Id *id)
{
    /* Each division of the 32-bit words by 58^5 gives five digits. */
    const uint64_t divisor = 58ULL * 58 * 58 * 58 * 58;
    uint32_t words[ID_SIZE / 4] = {0};
    for (size_t i = 0; i < ID_SIZE; i++)
        words[i / 4] = words[i / 4] << 8 | id->bytes[i];
    char digits[45];
    for (size_t at = sizeof digits; at;) {
        uint64_t rest = 0;
        for (size_t i = 0; i < COUNT_OF(words); i++) {
            rest = rest << 32 | words[i];
            words[i] = (uint32_t)(rest / divisor);
            rest %= divisor;
        }
        for (int i = 0; i < 5; i++, rest /= 58)
            digits[--at] = BASE58[rest % 58];
    }
    size_t start = 0;
    while (start < sizeof digits && digits[start] == '1')
        start++;
    start -= SMALLER(start, leading_zeros(id));
    IdText out = {""};
    memcpy(out.text, digits + start, sizeof digits - start);
    return out;
}

Status id_check_kind(const Id *id, IdKind kind, Place place, Diagnostics *diags)
{
    static const char *const WANTED[] = {
        [ID_ANY] = "an id",
        [ID_APP] = "an app's id",
        [ID_ZONE] = "a zone's id (People, Group or Device)",
        [ID_DEVICE] = "a device's id",
    };
    if (id_is_kind(id, kind))
        return STATUS_OK;
    const char *fix = "";
    if (kind != ID_DEVICE && (id_is_kind(id, ID_APP) || id_is_kind(id, ID_ZONE)))
        fix = kind == ID_APP ? "this is a zone's id, which belongs in `zone`"
                             : "this is an app's id, which belongs in `dec_id`";
    return FAIL(diags, CODE_WRONG_ID_KIND, place, "`%s` is not %s" HELP "%s", id_text(id).text,
                WANTED[kind], fix);
}

Id id_stand_in(uint32_t number)
{
    /* A real app's id goes on with a digest, which is never this many zeros. */
    Id id = {{APP_FIRST_BYTE}};
    for (size_t i = 0; i < sizeof number; i++)
        id.bytes[ID_SIZE - 1 - i] = (uint8_t)(number >> (8 * i));
    return id;
}

bool id_resolve(Str name, const Aliases *aliases, Id *id)
{
    if (id_parse(name, id))
        return true;
    const Id *found = NULL;
    for (size_t i = 0; aliases && i < aliases->count; i++)
        if (str_is_any_case(name, aliases->items[i].name))
            found = &aliases->items[i].id;
    if (str_is_any_case(name, "system"))
        found = &ID_SYSTEM;
    if (str_is_any_case(name, "anonymous"))
        found = &ID_ANONYMOUS;
    if (found)
        *id = *found;
    return found != NULL;
}

Status id_read(Word word, IdKind kind, const Aliases *aliases, Id *id, Diagnostics *diags)
{
    if (!id_parse(word.text, id)) {
        if (!id_resolve(word.text, aliases, id))
            return FAIL(diags, CODE_BAD_ID, word.place,
                        "`%.*s` is not an id" HELP
                        "an id is about 44 characters of base58, or 50 of base36" FOR_CLI "%s",
                        STR_BRIEF(word.text),
                        aliases ? "; give a name its id with --alias NAME=ID" : "");
        text_not_portable(word.place, FORM_ALIAS, diags);
    }
    return id_check_kind(id, kind, word.place, diags);
}

Status id_read_node(const Node *node, IdKind kind, const Aliases *aliases, Id *id,
                    Diagnostics *diags)
{
    Word word;
    TRY(node_word(node, &word, diags));
    return node ? id_read(word, kind, aliases, id, diags) : STATUS_OK;
}

Status alias_add(Arena *arena, Aliases *aliases, Word name, Word id, Diagnostics *diags)
{
    Alias alias;
    if (!name.text.size || str_is_any_case(name.text, "self") ||
        id_resolve(name.text, NULL, &alias.id))
        return FAIL(diags, CODE_BAD_VALUE, name.place,
                    "`%.*s` cannot be an alias" HELP
                    "choose a name that is not an id, `self`, `system` or `anonymous`",
                    STR_BRIEF(name.text));
    TRY(id_read(id, ID_ANY, NULL, &alias.id, diags));
    NEED(alias.name = arena_copy(arena, name.text));
    return VEC_PUSH(arena, aliases, alias);
}

Status alias_add_pair(Arena *arena, Aliases *aliases, const char *pair, Diagnostics *diags)
{
    const char *equals = strchr(pair, '=');
    if (!equals)
        return FAIL(diags, CODE_BAD_VALUE, NOWHERE,
                    "the alias `%s` has no id" HELP "write it as NAME=ID", pair);
    Word name = {str_trim((Str){pair, (size_t)(equals - pair)}), NOWHERE};
    return alias_add(arena, aliases, name, word_of(equals + 1), diags);
}
