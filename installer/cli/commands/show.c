/* `decapp show`: one app, with a table of who can do what. */
#include "installer/cli/commands/commands.h"

#include <inttypes.h>
#include <unistd.h>

#include "installer/actions/query/query.h"
#include "installer/cli/values.h"
#include "installer/host/paths.h"
#include "installer/sync/sync.h"
#include "installer/system/copy.h"

static void show_field(Cli *cli, const char *key, const char *label, const char *value)
{
    json_text(&cli->json, key, value);
    if (value)
        PRINT_IF_TEXT(cli, "  %-10s%s", label, value);
}

static Status show_folders(Cli *cli, const Generation *current)
{
    AppFolders folders = app_folders(cli->host.root, current);
    show_field(cli, "files", "files", folders.files.text);
    show_field(cli, "service_folder", "runs from",
               *folders.service.text ? folders.service.text : NULL);
    show_field(cli, "web_folder", "web part", *folders.web.text ? folders.web.text : NULL);
    TreeSize size;
    TRY(tree_measure(folders.data.text, &size));
    bool is_known = access(folders.data.text, R_OK | X_OK) == 0;
    json_text(&cli->json, "data", folders.data.text);
    json_optional(&cli->json, "data_bytes", is_known, size.bytes);
    PRINT_IF_TEXT(cli, "  %-10s%s%s", "data", folders.data.text,
                  is_known ? fixed_text(" (%s)", size_text(size.bytes).text).text : "");
    show_field(cli, "log", "logs", folders.log.text);
    return STATUS_OK;
}

static void show_copies(Cli *cli, const AppRecord *record)
{
    const Id *app = &record->current.app;
    const DataCopy *aside = data_copy_with(&record->data, COPY_SET_ASIDE);
    json_open_list(&cli->json, "saved_data");
    VEC_EACH (copy, &record->data.copies) {
        if (!copy_is_saved(copy))
            continue;
        FilePath path = data_copy_path(cli->host.root, app, copy->number);
        json_open(&cli->json, NULL);
        json_text(&cli->json, "version", copy->version);
        json_text(&cli->json, "time", time_text(copy->time).text);
        json_text(&cli->json, "path", path.text);
        json_number(&cli->json, "bytes", copy->bytes);
        json_close(&cli->json);
        PRINT_IF_TEXT(cli, "  %-10s%s (%s, as %s left it %s ago)", "saved", path.text,
                      size_text(copy->bytes).text, copy->version, age_text(copy->time).text);
    }
    json_close(&cli->json);
    show_field(cli, "data_set_aside", "set aside",
               aside ? data_copy_path(cli->host.root, app, aside->number).text : NULL);
}

static void print_service(Cli *cli, const ServiceStatus *status)
{
    SCOPED(Buf) state = {0}, exit = {0};
    const ServiceSetup *setup = &status->setup;
    words_for_state(&state, status);
    words_for_exit(&exit, &status->last_exit);
    cli->out_of_memory |= state.failed || exit.failed;
    print_line(cli, "  %-10s%s", "service", buf_str(&state).data);
    if (setup->pid)
        print_line(cli, "  %-10s%d%s", "pid", setup->pid, setup->unit ? ", under systemd" : "");
    if (setup->will_run && setup->options.config)
        print_line(cli, "  %-10s%s", "config", setup->options.config);
    if (status->memory)
        print_line(cli, "  %-10s%s in use", "memory", size_text(status->memory).text);
    if (status->last_exit.time)
        print_line(cli, "  %-10s%s", "ended", buf_str(&exit).data);
}

static void print_settings(Cli *cli, const AppSettings *settings)
{
    SCOPED(Buf) text = {0};
    settings_to_text(&text, settings);
    if (settings->file)
        line_printf(&text, "  %-10s%s", "set in", settings->file);
    print_text(cli, &text);
}

static void print_row(Cli *cli, const Rule *rule, bool is_owner)
{
    AccessText cells[CATEGORY_COUNT];
    for (Category category = CATEGORY_CURRENT_DEVICE; category < CATEGORY_COUNT; category++) {
        Bits bits = is_owner && category_is_in_zone(category)
                        ? BITS_ALL
                        : access_gives(rule->kind, rule->access, category, is_owner);
        cells[category] = category <= rule_farthest(rule) ? bits_text(bits) : (AccessText){""};
    }
    const Id *caller = is_owner ? &rule->app : &rule->dec_id;
    bool zoned = id_is_set(&rule->zone), active = rule->state == STATE_ACTIVE;
    print_line(cli, "  %-5" PRId64 " %-6s %-4s %-7s %-9s %s for %s%s%s%s%s", rule->id,
               cells[CATEGORY_CURRENT_DEVICE].text, cells[CATEGORY_CURRENT_ZONE].text,
               cells[CATEGORY_FRIEND_ZONE].text, cells[CATEGORY_OTHER_ZONE].text,
               rule->subject.data,
               id_is_set(caller) ? app_label(&cli->names, caller).text : "other apps",
               zoned ? " in " : "", zoned ? id_text(&rule->zone).text : "", active ? "" : ", but ",
               active ? "" : STATE_NAMES[rule->state]);
}

static void print_table(Cli *cli, const char *title, const Rules *rules, const Id *app, Topic topic,
                        bool own)
{
    bool begun = false;
    VEC_EACH (rule, rules) {
        if (rule->topic != topic || id_equal(&rule->app, app) != own)
            continue;
        if (!begun)
            print_heading(cli, title);
        if (!begun && own && topic != TOPIC_LINK)
            print_line(cli, "  RULE  DEVICE ZONE FRIENDS STRANGERS WHAT, FOR WHOM");
        begun = true;
        if (!own || topic == TOPIC_LINK) {
            print_rule(cli, fixed_text("  %-5" PRId64 " ", rule->id).text, rule);
            continue;
        }
        print_row(cli, rule, id_equal(&rule->dec_id, app));
        if (rule->kind == KIND_GROUP)
            print_row(cli, rule, true);
    }
}

Status cmd_show(Cli *cli)
{
    Id app, web_id;
    AppRecord record;
    ServiceDetails service;
    Rules rules = {0};
    TRY(operand_app(cli, &app));
    TRY(list_details(&cli->host, &cli->arena, &app, &record, &rules, cli->diags));
    TRY(sync_find_web_id(&cli->host, &app, &web_id, cli->diags));
    TRY(list_service(&cli->host, &cli->arena, &record.current, &service, cli->diags));
    TRY(cli_load_names(cli));

    const Generation *current = &record.current;
    PRINT_IF_TEXT(cli, "%s %s (%s)", current->name, current->version, id_text(&app).text);
    json_open(&cli->json, "app");
    json_app_members(&cli->json, current);
    if (id_is_set(&current->signer))
        PRINT_IF_TEXT(cli, "  %-10s%s", "signed by", id_text(&current->signer).text);
    show_field(cli, "previous_version", "previous", record.previous.version);
    TRY(show_folders(cli, current));
    show_copies(cli, &record);
    show_field(cli, "web_id", "web id", id_is_set(&web_id) ? id_text(&web_id).text : NULL);
    show_field(cli, "start", "start", current->start);
    show_field(cli, "stop", "stop", current->stop);
    show_field(cli, "status", "status", current->status);
    service_status_to_json(&cli->json, &service.status);
    settings_to_json(&cli->json, service.settings);
    json_boolean(&cli->json, "scripts_skipped", current->scripts_skipped);
    json_close(&cli->json);
    if (cli->format == OUTPUT_JSON) {
        TRY(cli_json_rules(cli, "rules", &rules, TOPIC_PATH));
        TRY(cli_json_rules(cli, "selectors", &rules, TOPIC_SELECTOR));
        return cli_json_rules(cli, "links", &rules, TOPIC_LINK);
    }
    if (service.status.state)
        print_service(cli, &service.status);
    if (current->scripts_skipped)
        print_line(
            cli,
            "  Its install commands were skipped; install it with --scripts sandbox to run them.");
    if (service.settings && (service.status.state || service.settings->file))
        print_settings(cli, service.settings);
    print_table(cli,
                "Who can read (r), write (w) and call (x) on its paths, from where; the first rule "
                "that fits decides",
                &rules, &app, TOPIC_PATH, true);
    print_table(cli, "And on its objects", &rules, &app, TOPIC_SELECTOR, true);
    print_table(cli, "Its links", &rules, &app, TOPIC_LINK, true);
    print_table(cli, "Its requests of others", &rules, &app, TOPIC_PATH, false);
    return STATUS_OK;
}
