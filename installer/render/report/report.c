#include "installer/render/report/report.h"

#include "installer/render/render.h"

enum { MAX_UNFOLDED = 5 };

typedef bool RuleFilter(const RuleEffect *effect);

static bool is_pending(const RuleEffect *effect)
{
    return effect->rule->state == STATE_PENDING;
}

static bool overrides_denial(const RuleEffect *effect)
{
    return effect->overrides != NULL;
}

static bool reaches_strangers(const RuleEffect *effect)
{
    return !is_pending(effect) && effect_gives(effect, CATEGORY_OTHER_ZONE);
}

static bool lets_strangers_write(const RuleEffect *effect)
{
    return reaches_strangers(effect) && effect_gives(effect, CATEGORY_OTHER_ZONE) & BIT_WRITE;
}

static bool reaches_only_friends(const RuleEffect *effect)
{
    return !is_pending(effect) && !reaches_strangers(effect) &&
           effect_gives(effect, CATEGORY_FRIEND_ZONE);
}

static size_t count_matching(const Overview *overview, RuleFilter *matches)
{
    size_t count = 0;
    VEC_EACH (effect, &overview->rules)
        count += matches(effect);
    return count;
}

/* The rule, its cautions, and the command that would approve or revoke it. */
static void put_item(Page *page, const RuleEffect *effect)
{
    const Rule *rule = effect->rule;
    SCOPED(Buf) cautions = {0};
    page_put_rule(page, rule);
    if (effect->cautions)
        lines_for_cautions(&cautions, page->names, rule, effect->cautions);
    if (effect->overrides) {
        buf_add(&cautions, str_of("It "));
        words_for_override(&cautions, page->names, effect->overrides);
    }
    page->html->failed |= cautions.failed;
    for (Str rest = buf_str(&cautions), line; str_next(&rest, "\n", &line);)
        PUT(page, "caution", fixed_text("%.*s", STR_ARG(line)).text);
    if (is_pending(effect) || effect->overrides)
        PUT(page, "command", is_pending(effect) ? "approve" : "revoke",
            id_text(&rule->declarer).text, number_text((size_t)rule->id).text,
            page->names->host_options);
}

/* A long list is folded, but never cut. Call these before each item, and after the last. */
static void begin_item(Page *page, size_t index, size_t count)
{
    if (index == MAX_UNFOLDED)
        PUT(page, "fold", number_text(count - MAX_UNFOLDED).text);
}

static void end_list(Page *page, size_t count)
{
    page_put_fixed(page, count > MAX_UNFOLDED ? "/folded-list" : "/list");
}

/* Adds a card with the matching rules, and returns how many there are. */
static size_t put_card(Page *page, const Overview *overview, RuleFilter *matches, const char *tone,
                       const char *title)
{
    size_t count = count_matching(overview, matches), shown = 0;
    if (!count)
        return 0;
    PUT(page, "card", tone, title, number_text(count).text);
    VEC_EACH (effect, &overview->rules) {
        if (!matches(effect))
            continue;
        begin_item(page, shown++, count);
        put_item(page, effect);
    }
    end_list(page, count);
    page_put_fixed(page, "/card");
    return count;
}

static bool is_in_trouble(const ServiceDetails *service)
{
    return service->status.state == SERVICE_FAILING || service->problem;
}

/* Adds a card with the services that are in trouble, and returns how many there are. */
static size_t put_troubles(Page *page, const Overview *overview)
{
    size_t count = 0;
    VEC_EACH (service, &overview->services)
        count += is_in_trouble(service);
    if (!count)
        return 0;
    PUT(page, "card", "danger", "Services in trouble", number_text(count).text);
    VEC_EACH (service, &overview->services) {
        SCOPED(Buf) words = {0};
        const ServiceStatus *status = &service->status;
        if (!is_in_trouble(service))
            continue;
        buf_add(&words, str_of(service->problem ? service->problem : "it is failing"));
        if (!service->problem && status->last_exit.time) {
            buf_add(&words, str_of(", and last ended "));
            words_for_exit(&words, &status->last_exit);
        }
        page->html->failed |= words.failed;
        PUT(page, "trouble", app_label(page->names, &status->setup.app).text, buf_str(&words).data,
            service->problem ? "edit" : "logs", id_text(&status->setup.app).text,
            page->names->host_options);
    }
    page_put_fixed(page, "/list");
    page_put_fixed(page, "/card");
    return count;
}

static void put_attention(Page *page, const Overview *overview)
{
    PUT(page, "section", "attention", "Needs attention");
    size_t count = put_troubles(page, overview);
    count += put_card(page, overview, lets_strangers_write, "danger", "Strangers may write");
    count +=
        put_card(page, overview, overrides_denial, "warning", "Requests that override a denial");
    count += put_card(page, overview, is_pending, "warning", "Pending requests");
    if (!count)
        PUT(page, "all-clear",
            "Nothing is pending, no denial is overridden, and strangers cannot write.");
}

static void put_outside(Page *page, const Overview *overview)
{
    PUT(page, "section", "outside", "Open beyond this zone");
    size_t count = put_card(page, overview, reaches_strangers, "plain", "To strangers");
    count += put_card(page, overview, reaches_only_friends, "plain", "To friends");
    if (!count)
        PUT(page, "all-clear", "No rule lets friends or strangers in.");
}

/* With `own`, whether the rule is on the app's data. Otherwise, whether it is one of the app's
 * requests. */
static bool belongs_to(const Rule *rule, const Id *app, bool own)
{
    return id_equal(&rule->app, app) == own && (own || id_equal(&rule->declarer, app));
}

static void put_rules(Page *page, const Rules *rules, const Id *app, bool own)
{
    size_t count = 0;
    VEC_EACH (rule, rules)
        count += belongs_to(rule, app, own);
    if (!count)
        return;
    PUT(page, "rules", own ? "Rules on its data" : "Its requests of others",
        number_text(count).text);
    VEC_EACH (rule, rules) {
        if (!belongs_to(rule, app, own))
            continue;
        SCOPED(Buf) words = {0};
        words_for_rule(&words, page->names, rule);
        page->html->failed |= words.failed;
        PUT(page, "rule", number_text((size_t)rule->id).text, rule->subject.data, own ? "" : " of ",
            own ? "" : app_label(page->names, &rule->app).text, buf_str(&words).data,
            STATE_NAMES[rule->state], ORIGIN_NAMES[rule->origin]);
    }
    page_put_fixed(page, "/table");
}

static void put_fact(void *page, const char *label, const Buf *value)
{
    ((Page *)page)->html->failed |= value->failed;
    PUT(page, "fact", label, buf_str(value).data);
}

static void put_service(Page *page, const ServiceDetails *service)
{
    SCOPED(Buf) state = {0};
    page_put_fixed(page, "facts");
    if (service->status.state)
        words_for_state(&state, &service->status);
    else
        buf_add(&state, str_of("it has none"));
    put_fact(page, "service", &state);
    if (service->settings)
        settings_to_rows((RowWriter){put_fact, page}, service->settings);
    else
        PUT(page, "fact", "settings", "they cannot be read");
    page_put_fixed(page, "/facts");
}

static void put_apps(Page *page, const Overview *overview)
{
    PUT(page, "section", "apps", "Apps");
    if (!overview->apps.count)
        PUT(page, "all-clear", "No app is installed.");
    VEC_EACH (app, &overview->apps) {
        PUT(page, "app", app->name, app->version, id_text(&app->app).text);
        PUT(page, id_is_set(&app->signer) ? "signed" : "unsigned", id_text(&app->signer).text);
        if (app->scripts_skipped)
            PUT(page, "note", "Its install commands were skipped.");
        put_service(page, &overview->services.items[app - overview->apps.items]);
        put_rules(page, &overview->snapshot.rules, &app->app, true);
        put_rules(page, &overview->snapshot.rules, &app->app, false);
        page_put_fixed(page, "/app");
    }
    VEC_EACH (effect, &overview->rules) {
        const Id *id = &effect->rule->app;
        if ((effect > overview->rules.items && id_equal(id, &effect[-1].rule->app)) ||
            overview_has_app(overview, id))
            continue;
        PUT(page, "app", app_label(page->names, id).text,
            id_equal(id, &ID_SYSTEM) ? "" : "not installed", id_text(id).text);
        put_rules(page, &overview->snapshot.rules, id, true);
        page_put_fixed(page, "/app");
    }
}

static void put_event(Page *page, const Event *event)
{
    bool has_app = id_is_set(&event->app);
    PUT(page, "event", time_text(event->time).text, event->user, has_app ? ", for " : "",
        has_app ? app_label(page->names, &event->app).text : "", event->action, event->summary);
    VEC_EACH (edit, &event->edits) {
        SCOPED(Buf) words = {0};
        words_for_edit(&words, page->names, *edit);
        page->html->failed |= words.failed;
        begin_item(page, (size_t)(edit - event->edits.items), event->edits.count);
        PUT(page, "edit", EDIT_NAMES[edit_kind(*edit)], buf_str(&words).data);
    }
    end_list(page, event->edits.count);
}

static void put_history(Page *page, const Events *events)
{
    PUT(page, "section", "history", "Recent history");
    if (!events->count) {
        PUT(page, "all-clear", "Nothing has happened yet.");
        return;
    }
    page_put_fixed(page, "events");
    for (size_t back = 1; back <= events->count; back++)
        put_event(page, &events->items[events->count - back]);
    page_put_fixed(page, "/events");
}

Status report_write(Buf *html, const Names *names, const Host *host, const Overview *overview)
{
    /* The page is read later and elsewhere, so its commands always name the root, in full. */
    SCOPED(Buf) options = {0};
    FilePath root = file_path_real(host->root);
    command_add_host(&options, root.text,
                     host->config_file ? file_path_real(host->config_file).text : NULL);
    TRY(buf_status(&options));
    Names own = *names;
    own.host_options = options.data;

    Page *page = &(Page){html, &own};
    size_t signed_count = 0;
    VEC_EACH (app, &overview->apps)
        signed_count += id_is_set(&app->signer);
    page_put_fixed(page, "head");
    page_put_style(page);
    PUT(page, "body", root.text, time_text(clock_now() / 1000000000).text,
        number_text(overview->apps.count).text, number_text(signed_count).text,
        number_text(overview->rules.count).text,
        number_text(count_matching(overview, is_pending)).text);
    put_attention(page, overview);
    PUT(page, "section", "matrix", "Who reaches whom");
    TRY(put_matrix(page, overview));
    put_outside(page, overview);
    put_apps(page, overview);
    put_history(page, &overview->events);
    PUT(page, "end", DECAPP_VERSION);
    return buf_status(page->html);
}
