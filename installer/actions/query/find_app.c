/* Works out which app a word on the command line means. */
#include "installer/actions/query/query.h"

static Status find_among(const Host *host, const Generations *apps, Word name, Id *app,
                         Diagnostics *diags)
{
    SCOPED(Buf) ids = {0};
    Id aliased = {{0}};
    size_t count = id_resolve(name.text, &host->config.aliases, &aliased);
    if (count)
        buf_printf(&ids, "%s by an alias", id_text(&aliased).text);
    *app = aliased;
    const char *nearest = NULL;
    VEC_EACH (candidate, apps) {
        nearest = nearest ? nearest : str_nearest(name.text, &candidate->name, 1);
        if (!str_is(name.text, candidate->name) || id_equal(&candidate->app, &aliased))
            continue;
        *app = candidate->app;
        buf_add_item(&ids, str_of(id_text(app).text));
        count++;
    }
    TRY(buf_status(&ids));
    if (count > 1)
        return FAIL(diags, CODE_AMBIGUOUS_APP, name.place,
                    "%zu apps are named `%.*s`: %s" HELP "use one of these ids", count,
                    STR_BRIEF(name.text), buf_str(&ids).data);
    if (!count)
        return FAIL(diags, CODE_NOT_INSTALLED, name.place,
                    "no app named `%.*s` is installed, and it is not an id or an alias" HELP "%s",
                    STR_BRIEF(name.text),
                    nearest ? diag_hint(name.text, &nearest, 1).text
                            : "`decapp list` shows the installed apps");
    return status_as_usage(id_check_kind(app, ID_APP, name.place, diags));
}

Status find_app(Host *host, Word name, Id *app, Diagnostics *diags)
{
    if (id_resolve(name.text, NULL, app))
        return status_as_usage(id_check_kind(app, ID_APP, name.place, diags));
    SCOPED(Arena) arena = {0};
    Generations apps = {0};
    TRY(list_apps(host, &arena, &apps, diags));
    return find_among(host, &apps, name, app, diags);
}

Status find_app_or_leftover(Host *host, Word name, Id *app, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Diagnostics) problems = {0};
    Generations gone = {0};
    Leftovers leftovers = {0};
    Status status = find_app(host, name, app, &problems);
    if (diag_find(&problems, CODE_NOT_INSTALLED))
        TRY(list_leftovers(host, &arena, &leftovers, diags));
    VEC_EACH (leftover, &leftovers)
        if (leftover->name && str_is(name.text, leftover->name))
            TRY(VEC_PUSH(&arena, &gone,
                         (Generation){.app = leftover->app, .name = leftover->name}));
    if (gone.count)
        return find_among(host, &gone, name, app, diags);
    diag_merge(diags, &problems);
    return status;
}
