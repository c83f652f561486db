#include "installer/change/digests.h"

#include <endian.h>

static void add_bytes(Hasher *hasher, const void *bytes, size_t size)
{
    hasher_add(hasher, (Str){bytes, size});
}

/* In the same bytes on every machine. */
static void add_numbers(Hasher *hasher, const uint64_t *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        add_bytes(hasher, &(uint64_t){htobe64(numbers[i])}, sizeof *numbers);
}

#define ADD_NUMBERS(hasher, ...)                         \
    add_numbers(hasher, (const uint64_t[]){__VA_ARGS__}, \
                COUNT_OF(((const uint64_t[]){__VA_ARGS__})))

Digest rule_key(const Rule *rule)
{
    const Id ids[] = {rule->declarer, rule->app, rule->zone, rule->dec_id};
    const char *texts[] = {ORIGIN_NAMES[rule->origin], TOPIC_NAMES[rule->topic],
                           KIND_NAMES[rule->kind],     CATEGORY_NAMES[rule->category],
                           rule->subject.data,         rule->target};
    Hasher hasher;
    hasher_begin(&hasher);
    add_bytes(&hasher, ids, sizeof ids);
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        hasher_add_text(&hasher, texts[i]);
    ADD_NUMBERS(&hasher, rule->access, rule_depth(rule));
    return hasher_finish(&hasher);
}

void hasher_add_rule(Hasher *hasher, const Rule *rule)
{
    Digest key = rule ? rule_key(rule) : (Digest){{0}};
    add_bytes(hasher, &key, sizeof key);
    if (rule)
        ADD_NUMBERS(hasher, rule->state, rule->deferred_bits, rule->is_carried_over,
                    rule->is_inherited);
}

/* Each item of a list starts with one of these, so that no list can run into the next. */
enum { ITEM_END, ITEM_STEP, ITEM_WIDENED, ITEM_NARROWED, ITEM_NAME };

static void add_change(Hasher *hasher, const Change *change)
{
    hasher_add_rule(hasher, change->before);
    hasher_add_rule(hasher, change->after);
    ADD_NUMBERS(hasher, change->reach);
}

static bool is_shown(const Step *step)
{
    return step_matters(step) || step->overrides;
}

static void add_ruling(Hasher *hasher, const Ruling *ruling)
{
    VEC_EACH (step, &ruling->steps) {
        const Rule *rule = edit_rule(step->edit);
        if (!is_shown(step))
            continue;
        ADD_NUMBERS(hasher, ITEM_STEP, edit_kind(step->edit), step->need, step->verdict,
                    rule->approval);
        hasher_add_rule(hasher, rule);
        hasher_add_rule(hasher, step->overrides);
    }
    VEC_EACH (widening, &ruling->widened) {
        ADD_NUMBERS(hasher, ITEM_WIDENED, widening->ground, widening->asks, widening->latent);
        add_change(hasher, widening->change);
    }
    VEC_EACH (change, &ruling->narrowed) {
        ADD_NUMBERS(hasher, ITEM_NARROWED);
        add_change(hasher, change);
    }
    ADD_NUMBERS(hasher, ITEM_END);
}

static bool mentions(const Ruling *ruling, const Id *app)
{
    VEC_EACH (step, &ruling->steps) {
        const Rule *rule = edit_rule(step->edit);
        if ((id_equal(&rule->app, app) || id_equal(&rule->dec_id, app)) && is_shown(step))
            return true;
    }
    return false;
}

/* A person knows the other apps of a plan by their names, and another app may take over an id. */
static Status add_names(Hasher *hasher, Host *host, const Plan *plan, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(SqlTransaction) reading = {0};
    Generations apps = {0};
    TRY(host_read(host, &reading, diags));
    TRY(registry_apps(host->registry, &arena, &apps, diags));
    VEC_EACH (other, &apps) {
        if (id_equal(&other->app, &plan->next.app) || !mentions(&plan->ruling, &other->app))
            continue;
        ADD_NUMBERS(hasher, ITEM_NAME);
        add_bytes(hasher, &other->app, sizeof other->app);
        hasher_add_text(hasher, other->name);
    }
    ADD_NUMBERS(hasher, ITEM_END);
    return STATUS_OK;
}

static void add_release(Hasher *hasher, const Generation *generation)
{
    hasher_add_text(hasher, generation->name);
    hasher_add_text(hasher, generation->version);
    add_bytes(hasher, &generation->signer, sizeof generation->signer);
}

static void add_settings(Hasher *hasher, const AppSettings *settings)
{
    const SandboxSettings *sandbox = &settings->sandbox;
    ADD_NUMBERS(hasher, sandbox->network, settings->memory, settings->cpu_weight,
                settings->folders.count, sandbox->read.count, settings->groups.count,
                sandbox->env.count);
    VEC_EACH (folder, &settings->folders) {
        hasher_add_text(hasher, folder->host);
        hasher_add_text(hasher, folder->at);
        ADD_NUMBERS(hasher, folder->is_writable);
    }
    VEC_EACH (path, &sandbox->read)
        hasher_add_text(hasher, *path);
    VEC_EACH (group, &settings->groups)
        hasher_add_text(hasher, group->text.data);
    VEC_EACH (pair, &sandbox->env) /* with its `=`, and without its value */
        add_bytes(hasher, *pair, variable_name(*pair).size + 1);
}

static void add_terms(Hasher *hasher, const Plan *plan)
{
    const DataPlan *data = &plan->data;
    ADD_NUMBERS(hasher, plan->action, plan->commands.count ? plan->scripts : SCRIPTS_SKIP,
                plan->purges, plan->starts, plan->fallback_requests, plan->commands.count,
                data->saving, data->restored ? data->restored->fingerprint : 0,
                plan->still_naming.count, plan->settings != NULL, plan->leftovers_go_to != NULL);
    add_bytes(hasher, &plan->next.app, sizeof plan->next.app);
    add_release(hasher, &plan->installed.current);
    add_release(hasher, &plan->next);
    hasher_add_text(hasher, data->replaced ? data->replaced->version : NULL);
    VEC_EACH (command, &plan->commands)
        hasher_add_text(hasher, command->line);
    VEC_EACH (rule, &plan->still_naming)
        hasher_add_rule(hasher, rule);
    if (plan->settings)
        add_settings(hasher, plan->settings);
}

static Status add_package(Hasher *hasher, Host *host, OpenPackage *open, Diagnostics *diags)
{
    if (!digest_is_set(&open->files))
        TRY(open_package_hash(host, open, &open->files, diags));
    if (!digest_is_set(&open->bytes))
        TRY(package_digest(&open->package, &open->bytes, diags));
    add_bytes(hasher, &open->files, sizeof open->files);
    add_bytes(hasher, &open->bytes, sizeof open->bytes);
    return STATUS_OK;
}

Status plan_digest(Host *host, const Request *request, const Plan *plan, Digest *digest,
                   Diagnostics *diags)
{
    Hasher hasher;
    hasher_begin(&hasher);
    add_terms(&hasher, plan);
    add_ruling(&hasher, &plan->ruling);
    add_ruling(&hasher, &plan->imported);
    TRY(add_names(&hasher, host, plan, diags));
    if (request->package)
        TRY(add_package(&hasher, host, request->package, diags));
    else
        add_bytes(&hasher, &plan->next.digest, sizeof plan->next.digest);
    *digest = hasher_finish(&hasher);
    return STATUS_OK;
}
