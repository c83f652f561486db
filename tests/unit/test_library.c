/* libdecapp, through its header alone. */
#include <decapp.h>
#include <stdio.h>
#include <unistd.h>

#include "unit/unit.h"

#define OK(call) CHECK((call) == DECAPP_OK)
#define MISUSED(call) CHECK((call) == DECAPP_USAGE)

static decapp_root *root;
static decapp_diagnostics *diagnostics;
static decapp_id notes, backup;

static void begin(void)
{
    diagnostics = decapp_diagnostics_new();
    OK(decapp_root_open(&root, "root", NULL, diagnostics));
    OK(decapp_install(root, "fixtures/notes", NULL, diagnostics));
    OK(decapp_find_app(&notes, root, "notes", diagnostics));
    OK(decapp_id_parse(&backup, "9tGpLNnZquA5qtQ8pYJ66ZWH15YtVHDPJTUQiy4MqSzL", diagnostics));
}

static void end(void)
{
    decapp_root_free(root);
    decapp_diagnostics_free(diagnostics);
}

static bool reported(const char *code)
{
    const decapp_diagnostic *first = decapp_diagnostics_get(diagnostics, 0);
    return first && first->is_error && !strcmp(first->code, code);
}

static decapp_question backup_reads(const char *path)
{
    return (decapp_question){.size = sizeof(decapp_question),
                             .app = notes,
                             .path = path,
                             .access = DECAPP_READ,
                             .from_app = backup,
                             .from_category = DECAPP_CURRENT_ZONE};
}

static bool allowed_now(decapp_question question)
{
    decapp_snapshot *snapshot;
    OK(decapp_snapshot_load(&snapshot, root, NULL));
    bool allowed = decapp_allows(snapshot, &question, NULL, NULL);
    decapp_snapshot_free(snapshot);
    return allowed;
}

static decapp_answer answer_as_told(void *context, const decapp_plan *plan)
{
    const decapp_change *change = decapp_plan_get(plan, 0);
    CHECK(decapp_plan_describe(plan)->needs_consent && change->needs_consent &&
          !decapp_plan_get(plan, 1));
    CHECK(!change->before && !strcmp(change->after->subject, "/notes/") &&
          !strcmp(change->after->access, "r--"));
    return *(decapp_answer *)context;
}

TEST(the_library_asks_for_consent_by_callback)
{
    begin();
    decapp_answer answer = DECAPP_REFUSE;
    decapp_options options = {
        .size = sizeof options, .consent = answer_as_told, .consent_context = &answer};
    CHECK(decapp_install(root, "fixtures/backup", NULL, diagnostics) == DECAPP_CONSENT &&
          reported("consent-needed"));
    CHECK(decapp_install(root, "fixtures/backup", &options, NULL) == DECAPP_CONSENT);
    answer = DECAPP_DEFER;
    OK(decapp_install(root, "fixtures/backup", &options, diagnostics));
    CHECK(!decapp_diagnostics_get(diagnostics, 0) && !allowed_now(backup_reads("/notes")));
    OK(decapp_approve(root, &backup, NULL, 0, NULL));
    CHECK(allowed_now(backup_reads("/notes")));
    OK(decapp_uninstall(root, &backup, NULL, NULL));
    CHECK(!allowed_now(backup_reads("/notes")));
    answer = DECAPP_AGREE;
    OK(decapp_install(root, "fixtures/backup", &options, NULL));
    CHECK(allowed_now(backup_reads("/notes")));
    end();
}

TEST(the_library_validates_plans_lists_and_rolls_back)
{
    begin();
    const char *const aliases[] = {"PEER=" PEER, NULL}, *const allow[] = {"not-portable", NULL};
    decapp_options options = {.size = sizeof options,
                              .flags = DECAPP_FLAG_STRICT | DECAPP_FLAG_YES,
                              .aliases = aliases,
                              .allow = allow};
    OK(decapp_validate(root, "fixtures/notes", &options, NULL));
    CHECK(decapp_validate(root, "fixtures/invalid/misspelt-condition.cfg", NULL, diagnostics) ==
              DECAPP_NO &&
          reported("unknown-key"));

    CHECK(!rename("fixtures/notes-wider.cfg", "fixtures/notes/acl.cfg"));
    decapp_plan *plan;
    OK(decapp_plan_install(&plan, root, "fixtures/notes", NULL, NULL));
    const decapp_change *change = decapp_plan_get(plan, 0);
    CHECK(!strcmp(decapp_plan_describe(plan)->action, "upgrade") && change->needs_consent &&
          change->before && !decapp_plan_get(plan, 1));
    decapp_plan_free(plan);
    CHECK(decapp_rollback(root, &notes, NULL, NULL) == DECAPP_NO);
    OK(decapp_install(root, "fixtures/notes", &options, NULL));
    OK(decapp_rollback(root, &notes, NULL, NULL));
    OK(decapp_verify(root, NULL, NULL));
    CHECK(!strcmp(decapp_version(), DECAPP_VERSION));
    CHECK(!unlink("root/app/9tGpLNnHWi6JwNGkCZbfhGHgN46GZZtEfefUa5Vu1RYw/src/main.sh"));
    CHECK(decapp_verify(root, &notes, diagnostics) == DECAPP_NO && reported("damaged"));

    decapp_apps *apps;
    decapp_rules *rules;
    char text[DECAPP_ID_TEXT_SIZE];
    OK(decapp_apps_list(&apps, root, NULL));
    OK(decapp_rules_list(&rules, root, &notes, NULL));
    const decapp_app_info *app = decapp_apps_get(apps, 0);
    CHECK(!strcmp(app->start, "sh src/main.sh") && !decapp_apps_get(apps, 1));
    CHECK(
        !strcmp(decapp_id_format(&app->id, text), "9tGpLNnHWi6JwNGkCZbfhGHgN46GZZtEfefUa5Vu1RYw"));
    CHECK(!strcmp(decapp_rules_get(rules, 0)->access, "rwxrwxr-----rwxr--") &&
          decapp_rules_get(rules, 2) && !decapp_rules_get(rules, 3));
    decapp_apps_free(apps);
    decapp_rules_free(rules);
    end();
}

TEST(a_plan_is_accepted_later_by_its_digest)
{
    decapp_plan *plan, *again;
    decapp_options options = {.size = sizeof options};
    begin();
    OK(decapp_plan_install(&plan, root, "fixtures/backup", &options, diagnostics));
    options.accept = decapp_plan_describe(plan)->digest;
    CHECK(strstr(decapp_plan_describe(plan)->json, options.accept));
    options.flags = DECAPP_FLAG_DEFER;
    CHECK(decapp_install(root, "fixtures/backup", &options, diagnostics) == DECAPP_CONSENT &&
          reported("plan-outdated"));
    options.flags = 0;
    OK(decapp_plan_install(&again, root, "fixtures/backup", &options, diagnostics));
    CHECK(!decapp_plan_describe(again)->needs_consent);
    OK(decapp_plan_apply(root, again, DECAPP_DEFER, diagnostics)); /* the answer counts */
    CHECK(!allowed_now(backup_reads("/notes")));
    OK(decapp_uninstall(root, &backup, NULL, diagnostics));
    OK(decapp_install(root, "fixtures/backup", &options, diagnostics));
    CHECK(allowed_now(backup_reads("/notes")));
    decapp_plan_free(again);
    decapp_plan_free(plan);
    end();
}

TEST(a_listed_rule_has_its_key_its_sentence_and_its_cautions)
{
    decapp_plan *plan;
    decapp_rules *rules;
    begin();
    OK(decapp_plan_install(&plan, root, "fixtures/backup", NULL, diagnostics));
    OK(decapp_plan_apply(root, plan, DECAPP_DEFER, diagnostics));
    OK(decapp_rules_list(&rules, root, &backup, diagnostics));
    const decapp_rule *rule = decapp_rules_get(rules, 0),
                      *planned = decapp_plan_get(plan, 0)->after;
    CHECK(!strcmp(rule->text, "/notes/ of \"notes\": \"backup\" asks to read from this zone"));
    CHECK(!strcmp(rule->key, planned->key) && !planned->cautions[0]);
    CHECK(strstr(rule->cautions[0], "overrides a denial") && !rule->cautions[1]);
    decapp_rules_free(rules);
    decapp_plan_free(plan);
    end();
}

TEST(a_plan_keeps_its_own_copy_of_the_arguments)
{
    begin();
    char path[] = "fixtures/backup", code[] = "not-portable", name[] = "backup";
    const char *allow[] = {code, NULL};
    decapp_options options = {.size = sizeof options, .app_name = name, .allow = allow};
    decapp_plan *plan;
    decapp_root *elsewhere;
    OK(decapp_plan_install(&plan, root, path, &options, NULL));
    *path = *code = *name = '?';
    options.size = 0;
    OK(decapp_root_open(&elsewhere, "elsewhere", NULL, NULL));
    MISUSED(decapp_plan_apply(elsewhere, plan, DECAPP_AGREE, NULL));
    decapp_root_free(elsewhere);
    OK(decapp_plan_apply(root, plan, DECAPP_AGREE, NULL));
    CHECK(decapp_plan_describe(plan)->changed && allowed_now(backup_reads("/notes")));
    decapp_plan_free(plan);

    decapp_id app = backup;
    int64_t rule = 4;
    OK(decapp_plan_revoke(&plan, root, &app, &rule, 1, NULL));
    app = notes;
    rule = 1;
    OK(decapp_plan_apply(root, plan, DECAPP_AGREE, NULL));
    CHECK(!allowed_now(backup_reads("/notes")) && allowed_now(backup_reads("/public")));
    decapp_plan_free(plan);
    end();
}

TEST(a_plan_marks_the_requests_that_become_pending)
{
    begin();
    decapp_plan *plan;
    OK(decapp_install(root, "fixtures/backup",
                      &(decapp_options){.size = sizeof(decapp_options), .flags = DECAPP_FLAG_YES},
                      NULL));
    decapp_app *app;
    OK(decapp_app_open(&app, root, &notes, NULL));
    OK(decapp_app_add_rule(
        app,
        &(decapp_grant){sizeof(decapp_grant), "/notes/private", .access = "---", .dec_id = backup},
        NULL));
    decapp_app_free(app);
    OK(decapp_plan_uninstall(&plan, root, &notes, NULL, NULL));
    size_t pending = 0;
    const decapp_change *change;
    for (size_t i = 0; (change = decapp_plan_get(plan, i)); i++) {
        pending += change->becomes_pending;
        CHECK(change->becomes_pending ==
              (change->after && !strcmp(change->after->state, "pending")));
    }
    CHECK(pending == 1);
    decapp_plan_free(plan);
    end();
}

TEST(the_library_gives_an_apps_folders_the_history_and_the_report)
{
    begin();
    decapp_apps *apps;
    OK(decapp_apps_list(&apps, root, NULL));
    const decapp_app_info *app = decapp_apps_get(apps, 0);
    CHECK(app->has_service && app->has_web && !memcmp(&app->web_id, &(decapp_id){{0}}, 32));
    CHECK(strstr(app->service_folder, "/service") && strstr(app->web_folder, "/web") &&
          strstr(app->data_folder, "root/data/") && strstr(app->log_folder, "root/log/"));
    CHECK(!access(app->service_folder, F_OK) && !access(app->web_folder, F_OK) &&
          !access(app->data_folder, F_OK) && !access(app->log_folder, F_OK));
    decapp_apps_free(apps);

    decapp_report *report;
    OK(decapp_report_make(&report, root, NULL));
    CHECK(strstr(decapp_report_html(report), "/public/") &&
          strstr(decapp_report_html(report), "</html>"));
    decapp_report_free(report);

    decapp_history *history;
    OK(decapp_uninstall(root, &notes, NULL, NULL));
    OK(decapp_history_list(&history, root, &notes, NULL));
    const decapp_event *first = decapp_history_get(history, 0),
                       *last = decapp_history_get(history, 1);
    CHECK(!strcmp(first->action, "install") && !strcmp(first->summary, "notes 1.0.0") &&
          first->time > 0 && *first->user && !memcmp(&first->app, &notes, sizeof notes));
    CHECK(!first->changes[0]->before && first->changes[2]->after && !first->changes[3]);
    CHECK(!strcmp(last->action, "uninstall") && !last->changes[0]->after &&
          !decapp_history_get(history, 2));
    decapp_history_free(history);
    OK(decapp_history_list(&history, root, &backup, NULL));
    CHECK(!decapp_history_get(history, 0));
    decapp_history_free(history);
    end();
}

static bool stop_at_unpacking(void *context, decapp_activity activity, uint64_t done,
                              uint64_t total)
{
    *(bool *)context |= activity == DECAPP_UNPACKING && done <= total;
    return activity != DECAPP_UNPACKING;
}

TEST(the_progress_callback_can_cancel_an_install)
{
    begin();
    bool called = false;
    decapp_root_set_progress(root, stop_at_unpacking, &called);
    CHECK(
        decapp_install(root, "fixtures/backup",
                       &(decapp_options){.size = sizeof(decapp_options), .flags = DECAPP_FLAG_YES},
                       NULL) == DECAPP_CANCELLED);
    CHECK(called && access("root/store/9tGpLNnZquA5qtQ8pYJ66ZWH15YtVHDPJTUQiy4MqSzL", F_OK));
    end();
}

TEST(a_snapshot_stays_as_it_was_and_knows_when_it_is_stale)
{
    begin();
    decapp_snapshot *snapshot;
    decapp_question question = backup_reads("/notes");
    OK(decapp_install(root, "fixtures/backup",
                      &(decapp_options){.size = sizeof(decapp_options), .flags = DECAPP_FLAG_YES},
                      NULL));
    OK(decapp_snapshot_load(&snapshot, root, NULL));
    CHECK(!decapp_snapshot_is_stale(snapshot, root));
    OK(decapp_revoke(root, &backup, NULL, 0, false, NULL));
    CHECK(decapp_snapshot_is_stale(snapshot, root) && !allowed_now(question));
    end();

    const char *reason;
    int64_t rule;
    CHECK(decapp_allows(snapshot, &question, &reason, &rule) && !strcmp(reason, "path") &&
          rule == 4);
    decapp_snapshot_free(snapshot);
}

TEST(an_app_handle_changes_only_what_is_its_own)
{
    begin();
    decapp_app *own, *other;
    OK(decapp_app_open(&own, root, &notes, NULL));
    OK(decapp_app_open(&other, root, &backup, NULL));
    decapp_grant grant = {.size = sizeof grant, .path = "/x", .access = "r--", .dec_id = backup};
    CHECK(decapp_app_add_rule(other, &grant, diagnostics) == DECAPP_NO &&
          reported("not-installed"));
    OK(decapp_install(root, "fixtures/backup",
                      &(decapp_options){.size = sizeof(decapp_options), .flags = DECAPP_FLAG_DEFER},
                      NULL));
    OK(decapp_app_add_rule(other, &grant, NULL));
    CHECK(!allowed_now(backup_reads("/x")));
    OK(decapp_app_add_rule(own, &grant, NULL));
    OK(decapp_app_clear_paths(other, NULL));
    CHECK(allowed_now(backup_reads("/x")));
    OK(decapp_app_remove_rule(own, &grant, NULL));
    CHECK(!allowed_now(backup_reads("/x")));

    decapp_object object = {.size = sizeof object,
                            .id = {{0x60, 1}},
                            .access = "rwxrwx------rwx---",
                            .type = &(uint16_t){41},
                            .create_time = &(uint64_t){5}};
    decapp_question question = backup_reads(NULL);
    question.object = object.id;
    grant = (decapp_grant){.size = sizeof grant,
                           .selector = "obj_type == 41 && object.create_time == 5",
                           .access = "r--",
                           .dec_id = backup,
                           .depth = &(uint8_t){2}};
    OK(decapp_app_put_object(own, &object, NULL));
    decapp_object *stored;
    OK(decapp_app_get_object(&stored, own, &object.id, NULL));
    CHECK(!strcmp(stored->access, object.access) && *stored->type == 41 &&
          *stored->create_time == 5 && !stored->update_time);
    decapp_object_free(stored);
    CHECK(decapp_app_get_object(&stored, other, &object.id, NULL) == DECAPP_NO && !stored);
    CHECK(decapp_app_put_object(other, &object, diagnostics) == DECAPP_NO && reported("not-owner"));
    CHECK(decapp_app_remove_object(other, &object.id, NULL) == DECAPP_NO && !allowed_now(question));
    OK(decapp_app_add_rule(own, &grant, NULL));
    CHECK(allowed_now(question));
    OK(decapp_app_clear_selectors(own, NULL));
    CHECK(!allowed_now(question));
    OK(decapp_app_remove_object(own, &object.id, NULL));
    decapp_app_free(own);
    decapp_app_free(other);
    end();
}

TEST(null_and_malformed_arguments_are_errors)
{
    begin();
    decapp_app *app;
    decapp_apps *apps;
    decapp_rules *rules;
    decapp_plan *plan;
    decapp_snapshot *snapshot;
    decapp_id id, nobody = {{0}};
    MISUSED(decapp_root_open(NULL, "root", NULL, NULL));
    MISUSED(decapp_id_parse(&id, "nonsense", NULL));
    MISUSED(decapp_id_parse(NULL, DEMO, NULL));
    MISUSED(decapp_find_app(&id, root, NULL, NULL));
    MISUSED(decapp_validate(NULL, "fixtures/notes", NULL, NULL));
    MISUSED(decapp_install(root, NULL, NULL, NULL));
    MISUSED(decapp_install(root, "fixtures/notes", &(decapp_options){0}, NULL));
    MISUSED(decapp_install(root, "fixtures/notes",
                           &(decapp_options){.size = sizeof(decapp_options), .flags = 1 << 20},
                           NULL));
    MISUSED(decapp_plan_install(&plan, root, NULL, NULL, NULL));
    MISUSED(decapp_plan_uninstall(&plan, root, NULL, NULL, NULL));
    MISUSED(decapp_plan_rollback(&plan, NULL, &notes, NULL, NULL));
    MISUSED(decapp_plan_adopt(NULL, root, &notes, NULL, NULL));
    MISUSED(decapp_plan_approve(&plan, root, &notes, NULL, 1, NULL));
    MISUSED(decapp_plan_revoke(&plan, root, &nobody, NULL, 0, NULL));
    MISUSED(decapp_plan_apply(root, NULL, DECAPP_AGREE, NULL));
    MISUSED(decapp_start(root, NULL, NULL));
    MISUSED(decapp_restart(root, NULL, NULL));
    MISUSED(decapp_stop(NULL, &notes, NULL));
    MISUSED(decapp_history_list(NULL, root, NULL, NULL));
    MISUSED(decapp_report_make(NULL, root, NULL));
    MISUSED(decapp_app_get_object(NULL, NULL, &id, NULL));
    MISUSED(decapp_rollback(root, NULL, NULL, NULL));
    MISUSED(decapp_uninstall(root, &nobody, NULL, NULL));
    MISUSED(decapp_verify(NULL, NULL, NULL));
    MISUSED(decapp_sync(NULL, NULL));
    MISUSED(decapp_sync(root, NULL));
    MISUSED(decapp_approve(root, &notes, NULL, 1, NULL));
    MISUSED(decapp_apps_list(&apps, NULL, NULL));
    MISUSED(decapp_rules_list(&rules, NULL, NULL, NULL));
    MISUSED(decapp_snapshot_load(&snapshot, NULL, NULL));
    MISUSED(decapp_app_open(&app, root, NULL, NULL));
    CHECK(!plan && !apps && !rules && !snapshot && !app && decapp_snapshot_is_stale(NULL, root));
    CHECK(!decapp_plan_describe(NULL) && !decapp_plan_get(NULL, 0) &&
          !decapp_diagnostics_get(NULL, 0));
    decapp_root_set_progress(NULL, NULL, NULL);

    OK(decapp_app_open(&app, root, &notes, NULL));
    MISUSED(decapp_app_add_rule(app, NULL, NULL));
    MISUSED(decapp_app_add_rule(app, &(decapp_grant){.size = sizeof(decapp_grant), .path = "/a"},
                                NULL));
    MISUSED(decapp_app_add_rule(app, &(decapp_grant){.size = sizeof(decapp_grant), .access = "r--"},
                                NULL));
    MISUSED(decapp_app_put_object(app, NULL, NULL));
    MISUSED(decapp_app_put_object(app, &(decapp_object){.size = sizeof(decapp_object)}, NULL));
    MISUSED(decapp_app_remove_object(NULL, &id, NULL));
    MISUSED(decapp_app_clear_paths(NULL, NULL));
    decapp_app_free(app);
    end();
}

TEST(a_malformed_question_is_a_denial)
{
    begin();
    decapp_question sound = backup_reads("/public"),
                    broken[] = {sound, sound, sound, sound, sound, sound};
    broken[0].size = 0;
    broken[1].access = 0;
    broken[2].from_category = DECAPP_CATEGORY_NONE;
    broken[3].from_category = (decapp_category)5;
    broken[4].path = NULL;
    broken[5].from_zone = notes;
    CHECK(allowed_now(sound) && !decapp_allows(NULL, &sound, NULL, NULL));
    for (size_t i = 0; i < COUNT_OF(broken); i++)
        CHECK(!allowed_now(broken[i]));
    end();
}

TEST(a_struct_from_a_later_release_is_taken_only_if_its_new_members_are_unset)
{
    begin();
    struct {
        decapp_options known;
        uint64_t later;
    } options = {.known.size = sizeof options};
    OK(decapp_validate(root, "fixtures/notes", &options.known, NULL));
    options.later = 1;
    MISUSED(decapp_validate(root, "fixtures/notes", &options.known, NULL));
    end();
}
