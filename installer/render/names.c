#include "installer/render/names.h"

#include "installer/actions/query/query.h"

Status names_add(Names *names, const char *name, const Id *app)
{
    VEC_EACH (known, &names->apps) {
        if (id_equal(&known->id, app)) {
            known->name = name;
            return STATUS_OK;
        }
    }
    return VEC_PUSH(names->arena, &names->apps, (Alias){name, *app});
}

Status names_load(Names *names, Host *host, Diagnostics *diags)
{
    Generations apps = {0};
    TRY(list_apps(host, names->arena, &apps, diags));
    VEC_EACH (app, &apps)
        TRY(VEC_PUSH(names->arena, &names->apps, (Alias){app->name, app->app}));
    return STATUS_OK;
}

Status names_load_for_plan(Names *names, Host *host, const Plan *plan, Diagnostics *diags)
{
    TRY(names_load(names, host, diags));
    return plan->next.name ? names_add(names, plan->next.name, &plan->next.app) : STATUS_OK;
}

static const char *name_in(const Aliases *list, const Id *app)
{
    VEC_EACH (known, list)
        if (id_equal(&known->id, app))
            return known->name;
    return NULL;
}

static const char *name_of(const Names *names, const Id *app)
{
    if (id_equal(app, &ID_SYSTEM) || id_equal(app, &ID_ANONYMOUS))
        return id_equal(app, &ID_SYSTEM) ? "system" : "anonymous";
    const char *name = name_in(&names->apps, app);
    if (!name)
        return name_in(names->aliases, app);
    Id meant;
    if (id_resolve(str_of(name), names->aliases, &meant) && !id_equal(&meant, app))
        return NULL;
    VEC_EACH (other, &names->apps)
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

FixedText app_label(const Names *names, const Id *app)
{
    const char *name = name_of(names, app);
    if (name && names->are_quoted && name == name_in(&names->apps, app))
        return quoted(name);
    return fixed_text("%s", name ? name : id_text(app).text);
}

FixedText app_full_label(const Names *names, const Id *app)
{
    const char *name = name_of(names, app);
    return name && !id_equal(app, &ID_SYSTEM)
               ? fixed_text("%s (%s)", app_label(names, app).text, id_text(app).text)
               : app_label(names, app);
}
