#include "installer/actions/transfer.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "installer/actions/sync.h"
#include "installer/stack/dump.h"
#include "registry/rules.h"

static Status load_in_force(Host *host, Arena *arena, const Id *app, RuleRefs *in_force,
                            Diagnostics *diags)
{
    SCOPED(Transaction) reading = {0};
    Rules rules = {0};
    TRY(host_read(host, &reading, diags));
    TRY(registry_rules(host->registry, arena, app ? RULES_ON : RULES_ALL, app, &rules, diags));
    TRY(rules_refer(arena, &rules, in_force));
    rules_keep_in_force(in_force);
    return STATUS_OK;
}

Status export_app(Host *host, const Id *app, Json *json, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    RuleRefs rules = {0};
    TRY(load_in_force(host, &arena, app, &rules, diags));
    dump_write(json, rules.items, rules.count);
    return buf_status(&json->text);
}

static int compare_ids(const void *a, const void *b)
{
    return id_compare(a, b);
}

/* Appends the names of the JSON files in a folder. */
static Status list_dumps(Arena *arena, const char *folder, Strings *names, Diagnostics *diags)
{
    Strings all = {0};
    TRY(folder_list(arena, AT_FDCWD, folder, &all, diags));
    VEC_EACH (name, &all)
        if (**name != '.' && str_ends_any_case(str_of(*name), ".json"))
            TRY(VEC_PUSH(arena, names, *name));
    return STATUS_OK;
}

static bool app_of_dump(const char *name, Id *app)
{
    return str_ends_any_case(str_of(name), ".json") &&
           id_resolve((Str){name, strlen(name) - strlen(".json")}, NULL, app) &&
           id_is_kind(app, ID_APP);
}

Status export_all(Host *host, const char *folder, size_t *files, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Transaction) reading = {0};
    RuleRefs rules = {0};
    Generations installed = {0};
    Ids apps = {0};
    TRY(host_read(host, &reading, diags));
    TRY(load_in_force(host, &arena, NULL, &rules, diags));
    TRY(registry_apps(host->registry, &arena, &installed, diags));
    VEC_EACH (rule, &rules)
        if (!apps.count || !id_equal(&(*rule)->app, &apps.items[apps.count - 1]))
            TRY(VEC_PUSH(&arena, &apps, (*rule)->app));
    VEC_EACH (generation, &installed)
        TRY(VEC_PUSH(&arena, &apps, generation->app));
    VEC_SORT(&apps, compare_ids);

    TRY(folder_make(folder, NULL, diags));
    size_t at = 0;
    *files = 0;
    VEC_EACH (app, &apps) {
        if (app > apps.items && id_equal(app, app - 1))
            continue;
        size_t first = at;
        while (at < rules.count && id_equal(&rules.items[at]->app, app))
            at++;
        SCOPED(Json) json = {0};
        dump_write(&json, at > first ? &rules.items[first] : NULL, at - first);
        TRY(buf_status(&json.text));
        TRY(file_replace(file_path("%s/%s", folder, dump_name(app).text).text, buf_str(&json.text),
                         diags));
        ++*files;
    }
    return STATUS_OK;
}

static Status read_dump(Arena *arena, const char *path, Rules *rules, Diagnostics *diags)
{
    Id app;
    SCOPED(Buf) bytes = {0};
    struct stat info;
    if (stat(path, &info) || !S_ISREG(info.st_mode))
        return FAIL(diags, CODE_FILE_MISSING, NOWHERE,
                    "there is no dump file or folder %s" HELP
                    "an OOD keeps its dumps in /cyfs/etc/meta/global-state",
                    path);
    if (!app_of_dump(basename(path), &app))
        return FAIL(diags, CODE_BAD_ID, place_at(&(Text){.file.name = path}, 0, 0),
                    "the name of %s does not say whose rules it holds" HELP
                    "a dump is named `<app id>.json` or `system.json`",
                    path);
    TRY(file_read(path, LARGEST_DUMP, &bytes, diags));
    return dump_read(arena, (RawText){.file.name = path, .bytes = buf_str(&bytes)}, &app, rules,
                     diags);
}

static Status read_dumps(Arena *arena, const char *path, Rules *rules, size_t *files,
                         Diagnostics *diags)
{
    struct stat info;
    *files = 1;
    if (stat(path, &info) || !S_ISDIR(info.st_mode))
        return read_dump(arena, path, rules, diags);
    size_t errors = diags->errors;
    Strings names = {0};
    TRY(list_dumps(arena, path, &names, diags));
    VEC_EACH (name, &names)
        KEEP_GOING(read_dump(arena, file_path("%s/%s", path, *name).text, rules, diags));
    if (!(*files = names.count))
        WARN(diags, CODE_FILE_MISSING, NOWHERE,
             "the folder %s has no dump files" HELP
             "an OOD keeps them in /cyfs/etc/meta/global-state",
             path);
    return diag_verdict(diags, errors);
}

static Status choose_new(Host *host, const Rules *dumped, Imported *imported, Edited *edited,
                         Diagnostics *diags)
{
    Rules stored = {0};
    RuleRefs old_rules = {0}, new_rules = {0};
    TRY(registry_rules(host->registry, &edited->arena, RULES_ALL, NULL, &stored, diags));
    TRY(rules_refer(&edited->arena, &stored, &old_rules));
    TRY(rules_refer(&edited->arena, dumped, &new_rules));
    rules_keep_in_force(&new_rules);
    /* Of several stored rules with one key, the first is paired, and an imported one is last. */
    for (RulePairs pairs = {.old_rules = &old_rules, .new_rules = &new_rules};
         rule_pairs_next(&pairs);)
        if (pairs.after && (!pairs.before || pairs.before->origin == ORIGIN_IMPORTED))
            TRY(edit_add(edited, pairs.before, pairs.after));
    imported->skipped = dumped->count - edited->edits.count;
    return STATUS_OK;
}

/* The stack wrote the dump, so it holds all of it, also the keys that were skipped. */
static Status note_as_held(Host *host, Arena *arena, const Rules *dumped, Diagnostics *diags)
{
    StackRules held = {0};
    VEC_EACH (rule, dumped)
        if (rule->topic != TOPIC_CONFIG)
            TRY(VEC_PUSH(arena, &held, (StackRule){*rule, CERTAINTY_HELD}));
    return registry_note_stack_rules(host->registry, held.items, held.count, diags);
}

Status import_dumps(Host *host, const char *path, bool dry_run, Imported *imported, Edited *edited,
                    Diagnostics *diags)
{
    Rules dumped = {0};
    TRY(read_dumps(&edited->arena, path, &dumped, &imported->files, diags));
    SCOPED(Fd) lock = -1;
    SCOPED(Transaction) transaction = {0};
    if (dry_run) {
        TRY(host_read(host, &transaction, diags));
        return choose_new(host, &dumped, imported, edited, diags);
    }
    TRY(sync_lock(host, &lock, diags));
    TRY(edit_begin(host, NULL, &transaction, diags));
    TRY(choose_new(host, &dumped, imported, edited, diags));
    TRY(note_as_held(host, &edited->arena, &dumped, diags));
    fd_close(&lock); /* a sync that starts now waits for this transaction before it sends */
    return edit_finish(host, &transaction, "import", &(Id){{0}}, edited, diags);
}
