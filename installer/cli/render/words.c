#include "installer/cli/render/words.h"

#include <inttypes.h>
#include <time.h>

#include "acl/support/utf8.h"
#include "installer/actions/query/query.h"
#include "installer/cli/render/diagnostics.h"
#include "installer/cli/render/escape.h"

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

Status names_add(Cli *cli, const char *name, const Id *app)
{
    VEC_EACH (known, &cli->names) {
        if (id_equal(&known->id, app)) {
            known->name = name;
            return STATUS_OK;
        }
    }
    return VEC_PUSH(&cli->arena, &cli->names, (Alias){name, *app});
}

Status names_load(Cli *cli)
{
    Generations apps = {0};
    TRY(list_apps(&cli->host, &cli->arena, &apps, cli->diags));
    VEC_EACH (app, &apps)
        TRY(VEC_PUSH(&cli->arena, &cli->names, (Alias){app->name, app->app}));
    return STATUS_OK;
}

static const char *name_in(const Aliases *names, const Id *app)
{
    VEC_EACH (known, names)
        if (id_equal(&known->id, app))
            return known->name;
    return NULL;
}

static const char *name_of(const Cli *cli, const Id *app)
{
    if (id_equal(app, &ID_SYSTEM) || id_equal(app, &ID_ANONYMOUS))
        return id_equal(app, &ID_SYSTEM) ? "system" : "anonymous";
    const char *name = name_in(&cli->names, app);
    if (!name)
        return name_in(&cli->host.config.aliases, app);
    Id meant;
    if (id_resolve(str_of(name), &cli->host.config.aliases, &meant) && !id_equal(&meant, app))
        return NULL;
    VEC_EACH (other, &cli->names)
        if (!strcmp(other->name, name) && !id_equal(&other->id, app))
            return NULL;
    return name;
}

FixedText quoted(const char *text)
{
    FixedText out = {"\""};
    size_t size = 1;
    for (; *text && size < sizeof out.text - 4; out.text[size++] = *text++)
        if (*text == '"' || *text == '\\')
            out.text[size++] = '\\';
    out.text[size] = '"';
    return out;
}

FixedText app_label(const Cli *cli, const Id *app)
{
    const char *name = name_of(cli, app);
    if (name && cli->quotes_names && name == name_in(&cli->names, app))
        return quoted(name);
    return fixed_text("%s", name ? name : id_text(app).text);
}

FixedText app_full_label(const Cli *cli, const Id *app)
{
    const char *name = name_of(cli, app);
    return name && !id_equal(app, &ID_SYSTEM)
               ? fixed_text("%s (%s)", app_label(cli, app).text, id_text(app).text)
               : app_label(cli, app);
}

/* `unnamed` is for a rule with no dec_id. */
static void add_callers(Buf *out, const Cli *cli, const Rule *rule, const char *unnamed)
{
    buf_add(out, str_of(id_is_set(&rule->dec_id) ? app_label(cli, &rule->dec_id).text : unnamed));
    if (id_is_set(&rule->zone))
        buf_printf(out, " %s %s",
                   id_is_kind(&rule->zone, ID_DEVICE) ? "on the device" : "in the zone",
                   id_text(&rule->zone).text);
}

void words_for_reach(Buf *out, const Cli *cli, const Rule *rule, Reach reach, const char *verb)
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
                add_callers(out, cli, rule, is_owner ? "the app itself" : "any other app");
            }
            buf_printf(out, begun ? ", and" : " %s", verb);
            buf_printf(out, " %s from %s", bits_in_words(bits), CALLER_LOCATIONS[first][last]);
            begun = true;
        }
    }
}

void words_for_rule(Buf *out, const Cli *cli, const Rule *rule)
{
    if (rule->topic == TOPIC_LINK) {
        buf_printf(out, "is a link to %s", rule->target);
    } else if (rule->topic == TOPIC_CONFIG) {
        buf_add(out, str_of("has storage settings"));
    } else if (rule->kind == KIND_HANDLER) {
        buf_add(out, str_of("the stack asks the running app"));
    } else if (rule->kind == KIND_SPECIFIED) {
        add_callers(out, cli, rule, "any app");
        buf_printf(out, " %s %s", rule->access ? "may" : "gets", bits_in_words(rule->access));
        if (rule->category || !id_is_set(&rule->zone))
            buf_printf(out, " from %s",
                       CALLER_LOCATIONS[CATEGORY_CURRENT_DEVICE][rule_farthest(rule)]);
    } else if (groups_reach(rule->access)) {
        words_for_reach(out, cli, rule, groups_reach(rule->access), "may");
    } else {
        buf_add(out, str_of("closed to other apps"));
    }
}

void words_for_change(Buf *out, const Cli *cli, const Change *change, bool gains)
{
    const Rule *rule = change_rule(change);
    buf_printf(out, "%s of %s: ", rule->subject.data, app_label(cli, &rule->app).text);
    /* The rule may be for all, and its change still concern only those whom another rule names. */
    Rule callers = *rule;
    const Rule *other =
        change->old_decider == change->before ? change->new_decider : change->old_decider;
    bool partial = other && ((id_is_set(&other->dec_id) && !id_is_set(&rule->dec_id)) ||
                             (id_is_set(&other->zone) && !id_is_set(&rule->zone)));
    if (partial) {
        callers.dec_id = id_is_set(&rule->dec_id) ? rule->dec_id : other->dec_id;
        callers.zone = id_is_set(&rule->zone) ? rule->zone : other->zone;
    }
    words_for_reach(out, cli, &callers, change->reach, gains ? "gains" : "loses");
    if (partial)
        buf_add(out, str_of(" (as may others that a rule names)"));
}

void words_for_question(Buf *out, const Cli *cli, const Question *question)
{
    Category category = question->from.category;
    buf_printf(out, "%s by %s from %s, on ", bits_in_words(question->wanted),
               app_label(cli, &question->from.app).text, CALLER_LOCATIONS[category][category]);
    if (id_is_set(&question->object))
        buf_printf(out, "the object %s%s", id_text(&question->object).text,
                   question->path.data ? " at " : "");
    if (question->path.data)
        utf8_add_printable(out, question->path);
    buf_printf(out, " of %s", app_label(cli, &question->app).text);
}

void words_for_decision(Buf *out, const Cli *cli, const Decision *decision, const char *package)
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
    words_for_rule(out, cli, rule);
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
