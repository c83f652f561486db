#include "installer/render/words.h"

#include <inttypes.h>
#include <time.h>

#include "acl/support/utf8.h"
#include "installer/render/escape.h"
#include "installer/render/lines.h"

/* Where the callers are, for each range of categories. The first index is the nearest category of
 * the range, and the second is the farthest. */
static const char *const CALLER_LOCATIONS[CATEGORY_COUNT][CATEGORY_COUNT] = {
    [CATEGORY_CURRENT_DEVICE][CATEGORY_CURRENT_DEVICE] = "this device",
    [CATEGORY_CURRENT_DEVICE][CATEGORY_CURRENT_ZONE] = "this zone",
    [CATEGORY_CURRENT_DEVICE][CATEGORY_FRIEND_ZONE] = "this zone and friends' zones",
    [CATEGORY_CURRENT_DEVICE][CATEGORY_OTHER_ZONE] = "anywhere",
    [CATEGORY_CURRENT_ZONE][CATEGORY_CURRENT_ZONE] = "this zone's other devices",
    [CATEGORY_CURRENT_ZONE][CATEGORY_FRIEND_ZONE] = "this zone's other devices and friends' zones",
    [CATEGORY_CURRENT_ZONE][CATEGORY_OTHER_ZONE] = "anywhere but this device",
    [CATEGORY_FRIEND_ZONE][CATEGORY_FRIEND_ZONE] = "friends' zones",
    [CATEGORY_FRIEND_ZONE][CATEGORY_OTHER_ZONE] = "outside this zone",
    [CATEGORY_OTHER_ZONE][CATEGORY_OTHER_ZONE] = "strangers' zones",
};

/* Says whom a rule is for. `unnamed` is the phrase to use if it names no app. */
static void add_callers(Buf *out, const Names *names, const Rule *rule, const char *unnamed)
{
    buf_add(out, str_of(id_is_set(&rule->dec_id) ? app_label(names, &rule->dec_id).text : unnamed));
    if (id_is_set(&rule->zone))
        buf_printf(out, " %s %s",
                   id_is_kind(&rule->zone, ID_DEVICE) ? "on the device" : "in the zone",
                   id_text(&rule->zone).text);
}

void words_for_reach(Buf *out, const Names *names, const Rule *rule, Reach reach, const char *verb)
{
    size_t start = out->size;
    for (int is_owner = 0; is_owner < 2; is_owner++) {
        bool begun = false;
        for (Category first = CATEGORY_CURRENT_DEVICE, last; first < CATEGORY_COUNT;
             first = last + 1) {
            Bits bits = reach_get(reach, first, is_owner);
            for (last = first;
                 last < CATEGORY_OTHER_ZONE && reach_get(reach, last + 1, is_owner) == bits;)
                last++;
            if (!bits)
                continue;
            if (!begun) {
                buf_add(out, str_of(out->size > start ? "; " : ""));
                add_callers(out, names, rule, is_owner ? "the app itself" : "any other app");
            }
            buf_printf(out, begun ? ", and" : " %s", verb);
            buf_printf(out, " %s from %s", bits_in_words(bits), CALLER_LOCATIONS[first][last]);
            begun = true;
        }
    }
}

/* A rule that is out of force allows nothing, and must not read as if it did. */
static const char *verb_of(const Rule *rule)
{
    if (rule->state == STATE_ACTIVE)
        return rule->access ? "may" : "gets";
    if (rule->origin == ORIGIN_REQUEST && rule->access)
        return rule->state == STATE_PENDING ? "asks to" : "asked to";
    return rule->access ? "would be able to" : "would get";
}

void words_for_rule(Buf *out, const Names *names, const Rule *rule)
{
    if (rule->topic == TOPIC_LINK) {
        buf_printf(out, "is a link to %s", rule->target);
    } else if (rule->topic == TOPIC_CONFIG) {
        buf_add(out, str_of("has storage settings"));
    } else if (rule->kind == KIND_HANDLER) {
        buf_add(out, str_of("the stack asks the running app"));
    } else if (rule->kind == KIND_SPECIFIED) {
        add_callers(out, names, rule, "any app");
        buf_printf(out, " %s %s", verb_of(rule), bits_in_words(rule->access));
        if (rule->category || !id_is_set(&rule->zone))
            buf_printf(out, " from %s",
                       CALLER_LOCATIONS[CATEGORY_CURRENT_DEVICE][rule_farthest(rule)]);
    } else if (groups_reach(rule->access)) {
        words_for_reach(out, names, rule, groups_reach(rule->access), verb_of(rule));
    } else {
        buf_printf(out, "%sclosed to other apps", rule->state == STATE_ACTIVE ? "" : "would be ");
    }
}

void words_for_change(Buf *out, const Names *names, const Change *change, bool gains)
{
    const Rule *rule = change_rule(change);
    buf_printf(out, "%s of %s: ", rule->subject.data, app_label(names, &rule->app).text);
    /* The changed rule may apply to everyone, while the change affects only the callers that
     * another rule names. Then those callers are the ones to mention. */
    Rule callers = *rule;
    const Rule *other =
        change->old_decider == change->before ? change->new_decider : change->old_decider;
    bool partial = other && ((id_is_set(&other->dec_id) && !id_is_set(&rule->dec_id)) ||
                             (id_is_set(&other->zone) && !id_is_set(&rule->zone)));
    if (partial) {
        callers.dec_id = id_is_set(&rule->dec_id) ? rule->dec_id : other->dec_id;
        callers.zone = id_is_set(&rule->zone) ? rule->zone : other->zone;
    }
    words_for_reach(out, names, &callers, change->reach, gains ? "gains" : "loses");
    if (partial)
        buf_add(out, str_of(" (as may others that a rule names)"));
}

void words_for_override(Buf *out, const Names *names, const Rule *denial)
{
    buf_printf(out, "overrides a denial that %s has on %s", app_label(names, &denial->app).text,
               denial->subject.data);
}

void lines_for_cautions(Buf *out, const Names *names, const Rule *rule, const Cautions *cautions)
{
    if (cautions->policy_denies)
        buf_add(out, str_of("CAUTION: this host's policy denies it\n"));
    VEC_EACH (found, &cautions->overrides) {
        SCOPED(Buf) line = {0};
        if (found->request.id == rule->id)
            buf_add(&line, str_of("CAUTION: approving it "));
        else
            buf_printf(&line, "CAUTION: the request of %s on %s then %s",
                       app_label(names, &found->request.declarer).text, found->request.subject.data,
                       found->request.state == STATE_ACTIVE ? "" : "becomes pending, since it ");
        words_for_override(&line, names, &found->denial);
        line_add(out, &line);
    }
}

void words_for_question(Buf *out, const Names *names, const Question *question)
{
    Category category = question->from.category;
    buf_printf(out, "%s by %s from %s, on ", bits_in_words(question->wanted),
               app_label(names, &question->from.app).text, CALLER_LOCATIONS[category][category]);
    if (id_is_set(&question->object))
        buf_printf(out, "the object %s%s", id_text(&question->object).text,
                   question->path.data ? " at " : "");
    if (question->path.data)
        utf8_add_printable(out, question->path);
    buf_printf(out, " of %s", app_label(names, &question->app).text);
}

FilePath file_name_text(FileName file)
{
    Str package = str_of(file.package);
    while (package.size > 1 && package.data[package.size - 1] == '/')
        package.size--;
    if (!file.name || !package.size || str_is(package, "."))
        return file_path("%s", file.name ? file.name : package.data);
    return file_path("%.*s%s/%s", STR_ARG(package), file.in_archive ? "!" : "", file.name);
}

void words_for_decision(Buf *out, const Names *names, const Decision *decision, const char *package)
{
    static const char *const REASONS[REASON_COUNT] = {
        [REASON_BAD_PATH] = "the path has a `.` or `..` segment",
        [REASON_UNKNOWN_OBJECT] = "the app has not put this object",
        [REASON_OWNER] = "an app can always use what is its own, in its own zone",
        [REASON_SYSTEM] = "the system app can use everything, in its own zone",
        [REASON_OBJECT] = "the object's own access decides",
        [REASON_FOREIGN_OBJECT] =
            "the object belongs to another zone, and has no access of its own",
        [REASON_SAME_APP] =
            "the same app in a friend's zone may use an object with no access of its own",
        [REASON_DEFAULT] = "no rule applies, and the default is to deny",
    };
    const Rule *rule = decision->rule;
    if (!rule) {
        buf_add(out, str_of(REASONS[decision->reason]));
        return;
    }
    buf_printf(out, rule->id ? "rule %" PRId64 : "the rule", rule->id);
    buf_printf(out, " on %s (%s", rule->subject.data, ORIGIN_NAMES[rule->origin]);
    if (rule->file)
        buf_printf(out, ", %s:%u",
                   file_name_text((FileName){.package = package, .name = rule->file}).text,
                   rule->line);
    buf_add(out, str_of("): "));
    words_for_rule(out, names, rule);
}

void command_add_quoted(Buf *out, Str argument)
{
    bool plain = argument.size > 0;
    for (size_t i = 0; i < argument.size; i++)
        plain &= ascii_is_alnum(argument.data[i]) || strchr("/._-", argument.data[i]);
    buf_add(out, str_of(plain ? " " : " '"));
    escape(out, argument, ESCAPE_SHELL);
    buf_add(out, str_of(plain ? "" : "'"));
}

void command_add_host(Buf *out, const char *root, const char *config)
{
    if (root) {
        buf_add(out, str_of(" --root"));
        command_add_quoted(out, str_of(root));
    }
    if (config && file_is_regular(config)) {
        buf_add(out, str_of(" --config"));
        command_add_quoted(out, str_of(config));
    }
}

void command_for_question(Buf *out, const Question *question)
{
    const Caller *from = &question->from;
    buf_printf(out, "decapp check %s", id_text(&question->app).text);
    command_add_quoted(out, question->path);
    buf_printf(out, " --access=%s --from-category %s", bits_text(question->wanted).text,
               CATEGORY_NAMES[from->category]);
    if (!id_equal(&from->app, &ID_ANONYMOUS))
        buf_printf(out, " --from-app %s", id_text(&from->app).text);
    if (id_is_set(&from->zone))
        buf_printf(out, " --from-zone %s", id_text(&from->zone).text);
    if (id_is_set(&from->device))
        buf_printf(out, " --from-device %s", id_text(&from->device).text);
}

TimeText time_text(int64_t seconds)
{
    TimeText when = {""};
    struct tm parts;
    if (gmtime_r(&(time_t){seconds}, &parts))
        strftime(when.text, sizeof when.text, "%FT%TZ", &parts);
    return when;
}

FixedText size_text(uint64_t bytes)
{
    static const char *const UNITS[] = {"KiB", "MiB", "GiB", "TiB"};
    size_t unit = 0;
    if (bytes < 1024)
        return fixed_text("%" PRIu64 " byte%s", bytes, plural((size_t)bytes));
    for (; bytes >= 1 << 20 && unit + 1 < COUNT_OF(UNITS); unit++)
        bytes >>= 10;
    uint64_t tenths = (bytes * 10 + 512) >> 10; /* in whole numbers, since a locale may be set */
    return fixed_text("%" PRIu64 ".%" PRIu64 " %s", tenths / 10, tenths % 10, UNITS[unit]);
}

FixedText age_text(int64_t seconds)
{
    static const struct {
        const char *name;
        int64_t seconds;
    } UNITS[] = {{"day", 86400}, {"hour", 3600}, {"minute", 60}, {"second", 1}};
    int64_t age = LARGER(time(NULL) - seconds, 0);
    size_t unit = 0;
    while (age < UNITS[unit].seconds && unit + 1 < COUNT_OF(UNITS))
        unit++;
    size_t count = (size_t)(age / UNITS[unit].seconds);
    return fixed_text("%zu %s%s", count, UNITS[unit].name, plural(count));
}

static void add_sentence(Buf *out, const Names *names, const Rule *rule)
{
    buf_printf(out, "%s of %s: ", rule->subject.data, app_label(names, &rule->app).text);
    words_for_rule(out, names, rule);
}

void rule_to_text(Buf *sentence, Buf *lines, const Names *names, const Rule *rule,
                  const Cautions *cautions)
{
    SCOPED(Buf) words = {0};
    const Names quoting = names_quoted(names);
    add_sentence(&words, &quoting, rule);
    sentence->failed |= words.failed;
    utf8_add_printable(sentence, buf_str(&words));
    if (cautions)
        lines_for_cautions(lines, &quoting, rule, cautions);
}

static void add_whole_rule(Buf *out, const Names *names, const Rule *rule)
{
    add_sentence(out, names, rule);
    if (rule->state != STATE_ACTIVE)
        buf_printf(out, " [%s]", STATE_NAMES[rule->state]);
    else if (rule->deferred_bits)
        buf_printf(out, " [%s is pending]", bits_in_words(rule->deferred_bits));
    if (rule->is_carried_over)
        buf_add(out, str_of(" [carried over]"));
}

void words_for_edit(Buf *out, const Names *names, Edit edit)
{
    const Rule *before = edit.before, *rule = edit_rule(edit);
    if (rule->id)
        buf_printf(out, "rule %" PRId64 ", ", rule->id);
    add_whole_rule(out, names, rule);
    if (edit_kind(edit) != EDIT_CHANGED)
        return;
    if (!rule_same_value(before, rule)) {
        buf_add(out, str_of(" (was: "));
        words_for_rule(out, names, before);
        buf_add_char(out, ')');
    } else if (before->state != rule->state) {
        buf_printf(out, " (was %s)", STATE_NAMES[before->state]);
    } else if (before->approval != rule->approval && rule->approval) {
        buf_printf(out, " (now approved by %s)",
                   rule->approval == APPROVAL_POLICY ? "the policy" : "a person");
    }
}

void line_for_rule(Buf *out, const Names *names, const char *prefix, const Rule *rule)
{
    SCOPED(Buf) line = {0};
    buf_add(&line, str_of(prefix));
    add_whole_rule(&line, names, rule);
    line_add(out, &line);
}

void line_for_hidden(Buf *out, const Names *names, size_t count)
{
    if (count)
        line_printf(out, "  ... and %zu more%s", count,
                    names->for_cli ? "; --format json lists them all" : "");
}

void line_for_edit(Buf *out, const Names *names, Edit edit)
{
    static const char SIGNS[EDIT_COUNT] = {
        [EDIT_ADDED] = '+', [EDIT_CHANGED] = '~', [EDIT_REMOVED] = '-'};
    SCOPED(Buf) line = {0};
    buf_printf(&line, "  %c ", SIGNS[edit_kind(edit)]);
    words_for_edit(&line, names, edit);
    line_add(out, &line);
}

void lines_for_edits(Buf *out, const Names *names, const Edits *edits)
{
    size_t shown = SMALLER(edits->count, MAX_RULES_SHOWN);
    for (size_t i = 0; i < shown; i++)
        line_for_edit(out, names, edits->items[i]);
    line_for_hidden(out, names, edits->count - shown);
}
