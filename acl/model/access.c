#include "acl/model/access.h"

static const char LETTERS[] = "rwx";

static const char *const GROUP_NAMES[GROUP_COUNT] = {
    [GROUP_CURRENT_DEVICE] = "CurrentDevice", [GROUP_CURRENT_ZONE] = "CurrentZone",
    [GROUP_FRIEND_ZONE] = "FriendZone",       [GROUP_OTHERS_ZONE] = "OthersZone",
    [GROUP_OWNER_DEC] = "OwnerDec",           [GROUP_OTHERS_DEC] = "OthersDec",
};

const char *const CATEGORY_NAMES[CATEGORY_COUNT] = {
    [CATEGORY_CURRENT_DEVICE] = "current-device",
    [CATEGORY_CURRENT_ZONE] = "current-zone",
    [CATEGORY_FRIEND_ZONE] = "friend-zone",
    [CATEGORY_OTHER_ZONE] = "other-zone",
};

static Bits bit_at(size_t position)
{
    return (Bits)BIT_READ >> position;
}

AccessText groups_text(GroupBits groups)
{
    AccessText out = {"------------------"};
    for (size_t i = 0; i < sizeof out.text - 1; i++)
        if (groups_get(groups, (Group)(i / 3)) & bit_at(i % 3))
            out.text[i] = LETTERS[i % 3];
    return out;
}

AccessText bits_text(Bits bits)
{
    AccessText out = groups_text(bits);
    out.text[3] = '\0';
    return out;
}

const char *bits_in_words(Bits bits)
{
    static const char *const WORDS[] = {
        "nothing", "call",          "write",          "write and call",
        "read",    "read and call", "read and write", "read, write and call"};
    return WORDS[bits & BITS_ALL];
}

/* Reads groups of `rwx`, and gives how many; 0 if the text is anything else. */
static size_t parse_groups(Word word, GroupBits *groups, Diagnostics *diags)
{
    size_t count = 0;
    bool upper_case = false;
    *groups = 0;
    for (size_t i = 0; i < word.text.size; i++) {
        char c = word.text.data[i];
        if (c == ' ' || c == '_')
            continue;
        if (count / 3 == GROUP_COUNT || (c != '-' && ascii_lower(c) != LETTERS[count % 3]))
            return 0;
        if (c != '-')
            *groups |= bit_at(count % 3) << (count / 3 * 3);
        upper_case |= ascii_lower(c) != c;
        count++;
    }
    if (upper_case)
        text_not_portable(word.place, FORM_SPELLING, diags);
    return count % 3 ? 0 : count / 3;
}

Status bits_read(Word word, Bits *bits, Diagnostics *diags)
{
    if (parse_groups(word, bits, diags) == 1)
        return STATUS_OK;
    return FAIL(diags, CODE_BAD_ACCESS, word.place,
                "`%.*s` is not an access of three characters" HELP
                "write `rwx` in that order, with `-` for each that is absent, as in `r-x`",
                STR_BRIEF(word.text));
}

static bool add_loose_bits(Str piece, Bits *bits)
{
    static const char *const WORDS[] = {"read", "write", "call"};
    int word = str_find_name(piece, WORDS, COUNT_OF(WORDS));
    if (word >= 0)
        *bits |= bit_at((size_t)word);
    for (size_t i = 0; word < 0 && i < piece.size; i++) {
        const char *letter = piece.data[i] ? strchr(LETTERS, ascii_lower(piece.data[i])) : NULL;
        if (letter && !(*bits & bit_at((size_t)(letter - LETTERS))))
            *bits |= bit_at((size_t)(letter - LETTERS));
        else if (piece.data[i] != '-' || piece.size > 3)
            return false;
    }
    return true;
}

Status bits_read_loose(Word word, Bits *bits, Diagnostics *diags)
{
    *bits = 0;
    bool sound = false;
    for (Str rest = word.text, piece; str_next(&rest, ", ", &piece);)
        if (!(sound = add_loose_bits(piece, bits)))
            break;
    if (sound)
        return STATUS_OK;
    return FAIL(diags, CODE_BAD_ACCESS, word.place,
                "`%.*s` is not a set of access bits" HELP
                "write it like `r-x`, `rx` or `read,call`",
                STR_BRIEF(word.text));
}

Status bits_read_wanted(Word word, Bits *bits, Diagnostics *diags)
{
    TRY(bits_read_loose(word, bits, diags));
    return *bits ? STATUS_OK
                 : FAIL(diags, CODE_BAD_ACCESS, word.place,
                        "this asks for no access at all" HELP "name at least one of r, w and x");
}

Status groups_read(Word word, GroupBits *groups, Diagnostics *diags)
{
    size_t count = parse_groups(word, groups, diags);
    if (!count)
        return FAIL(diags, CODE_BAD_ACCESS, word.place,
                    "`%.*s` is not an access string" HELP
                    "write six groups of `rwx`, with `-` for each that is absent, as in `rwx rwx "
                    "rwx --- rwx ---`",
                    STR_BRIEF(word.text));
    if (count < GROUP_COUNT)
        WARN(diags, CODE_SHORT_ACCESS, word.place,
             "this has %zu of the six groups, so those from %s on get nothing" HELP
             "write all six: `%s`",
             count, GROUP_NAMES[count], groups_text(*groups).text);
    return STATUS_OK;
}

Status group_read(Word word, Group *group, Diagnostics *diags)
{
    int choice = str_find_name(word.text, CATEGORY_NAMES + 1, CATEGORY_COUNT - 1);
    if (choice >= 0)
        text_not_portable(word.place, FORM_OTHER_NAME, diags);
    else
        TRY(word_choose(word, "a group", GROUP_NAMES, GROUP_COUNT, &choice, diags));
    *group = (Group)choice;
    return STATUS_OK;
}

Status category_read(Word word, Category *category, Diagnostics *diags)
{
    int choice = str_find_name(word.text, GROUP_NAMES, CATEGORY_COUNT - 1);
    if (choice >= 0)
        text_not_portable(word.place, FORM_OTHER_NAME, diags);
    else
        TRY(word_choose(word, "a zone category", CATEGORY_NAMES + 1, CATEGORY_COUNT - 1, &choice,
                        diags));
    *category = (Category)(choice + 1);
    return STATUS_OK;
}

Status bits_read_node(const Node *node, Status (*read)(Word, Bits *, Diagnostics *), Bits *bits,
                      Diagnostics *diags)
{
    Word word;
    TRY(node_word(node, &word, diags));
    return node ? read(word, bits, diags) : STATUS_OK;
}

Status category_read_node(const Node *node, Category *category, Diagnostics *diags)
{
    Word word;
    TRY(node_word(node, &word, diags));
    return node ? category_read(word, category, diags) : STATUS_OK;
}
