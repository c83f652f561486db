#include "installer/stack/log_line.h"

#include "acl/model/path.h"

static inline bool skip(Str *rest, const char *text)
{
    bool starts = str_starts(*rest, str_of(text));
    *rest = str_from(*rest, starts ? strlen(text) : 0);
    return starts;
}

/* Takes all before `end`, and steps over that. */
static inline bool take_until(Str *rest, const char *end, Str *taken)
{
    for (const char *at = rest->data;
         (at = memchr(at, *end, rest->size - (size_t)(at - rest->data))); at++) {
        Str after = str_from(*rest, (size_t)(at - rest->data));
        if (!skip(&after, end))
            continue;
        *taken = (Str){rest->data, (size_t)(at - rest->data)};
        *rest = after;
        return true;
    }
    return false;
}

/* Skips the time, level, thread and source file. Other log lines quote a caller's path, which could
 * imitate a denial, so only the first level in the line counts. A prefix from journalctl or grep is
 * allowed. */
static bool take_heading(Str *rest, Str *level)
{
    Str ignored;
    do
        if (!take_until(rest, "] ", &ignored))
            return false;
    while (!rest->size || *rest->data < 'A' || *rest->data > 'Z');
    return take_until(rest, " ", level) && skip(rest, "[") && take_until(rest, "]", &ignored) &&
           skip(rest, " [") && take_until(rest, "]", &ignored) && skip(rest, " ");
}

bool log_line_is_the_stacks(Str line)
{
    static const char *const LEVELS[] = {"ERROR", "WARN", "INFO", "DEBUG", "TRACE"};
    Str level;
    return take_heading(&line, &level) && str_find_name(level, LEVELS, COUNT_OF(LEVELS)) >= 0;
}

static bool read_id(IdCache *ids, Str text, IdKind kind, Id *id)
{
    Str ending = str_from(text, text.size - SMALLER(text.size, 8U));
    __typeof__(*ids->slots) *slot = &ids->slots[str_hash(ending, 0) % COUNT_OF(ids->slots)];
    if (!text.size || text.size > sizeof slot->text)
        return false;
    if (!str_equal(text, (Str){slot->text, slot->size})) {
        if (!id_resolve(text, NULL, id))
            return false;
        memcpy(slot->text, text.data, slot->size = text.size);
        slot->id = *id;
    }
    *id = slot->id;
    return id_is_kind(id, kind);
}

static bool take_optional_id(Str *rest, IdCache *ids, Id *id)
{
    Str text;
    return skip(rest, "None") ||
           (skip(rest, "Some(") && take_until(rest, ")", &text) && read_id(ids, text, ID_ANY, id));
}

static bool take_caller(Str *rest, IdCache *ids, Caller *from)
{
    static const char *const NAMES[CATEGORY_COUNT] = {[CATEGORY_CURRENT_DEVICE] = "CurrentDevice",
                                                      [CATEGORY_CURRENT_ZONE] = "CurrentZone",
                                                      [CATEGORY_FRIEND_ZONE] = "FriendZone",
                                                      [CATEGORY_OTHER_ZONE] = "OtherZone"};
    Str text;
    if (!take_until(rest, ", zone=(", &text) || !take_until(rest, "-", &text))
        return false;
    for (Category category = CATEGORY_CURRENT_DEVICE; category < CATEGORY_COUNT; category++)
        from->category = str_is(text, NAMES[category]) ? category : from->category;
    return from->category && take_optional_id(rest, ids, &from->device) && skip(rest, "-") &&
           take_optional_id(rest, ids, &from->zone) && skip(rest, "), dec=") &&
           take_until(rest, ",", &text) && read_id(ids, text, ID_APP, &from->app);
}

/* Takes the access bits from the end of the line, because the path before them can contain
 * anything. */
static bool take_bits(Str *rest, Bits *bits)
{
    static const char LABEL[] = ", permissons="; /* as the stack spells it */
    if (rest->size < strlen(LABEL) + 3)
        return false;
    rest->size -= strlen(LABEL) + 3;
    const char *label = rest->data + rest->size, *letters = label + strlen(LABEL);
    for (int i = 0; i < 3; i++) {
        if (letters[i] != '-' && letters[i] != "rwx"[i])
            return false;
        *bits = *bits << 1 | (letters[i] != '-');
    }
    return *bits && !memcmp(label, LABEL, strlen(LABEL));
}

bool log_line_read(Str line, IdCache *ids, Question *question)
{
    Str rest = line, level, ignored, app;
    *question = (Question){0};
    while (rest.size && ascii_is_space(rest.data[rest.size - 1]))
        rest.size--;
    if (!take_heading(&rest, &level) || !str_is(level, "ERROR") || !skip(&rest, DENIAL_MARK) ||
        !take_caller(&rest, ids, &question->from) || !take_until(&rest, " req_path=/", &ignored) ||
        !take_bits(&rest, &question->wanted))
        return false;
    if (!skip(&rest, "root-state/"))
        skip(&rest, "local-cache/");
    const char *end = memchr(rest.data, '/', rest.size);
    app = path_without_query((Str){rest.data, end ? (size_t)(end - rest.data) : rest.size});
    rest = str_from(rest, app.size);
    question->path = rest.size ? rest : str_of("/");
    return read_id(ids, app, ID_APP, &question->app);
}
