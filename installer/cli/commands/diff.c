/* `decapp diff`: compares two versions, and fails if the new one widens without being accepted.
 * With --lock it compares a folder with its lock file, and fails on any difference. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/author/diff_lock.h"
#include "installer/cli/values.h"
#include "installer/render/escape.h"
#include "installer/system/portable.h"

/* A line of text, or an item of a Markdown list, at one of two levels. */
static void print_item(Cli *cli, int level, const Buf *text)
{
    if (cli->format == OUTPUT_JSON)
        return;
    bool markdown = cli->format == OUTPUT_MARKDOWN;
    SCOPED(Buf) line = {.failed = text->failed};
    buf_printf(&line, markdown ? "%*s- " : "  %*s", level * (markdown ? 2 : 4), "");
    if (markdown)
        escape_markdown(&line, buf_str(text));
    else
        buf_add(&line, buf_str(text));
    print_buf_line(cli, &line);
}

static void print_title(Cli *cli, const char *title)
{
    if (cli->format != OUTPUT_JSON)
        print_line(cli, cli->format == OUTPUT_MARKDOWN ? "### %s" : "%s:", title);
}

/* Names the targets that a difference applies to, unless it applies to all of them. */
static void show_targets(Cli *cli, const Diff *diff, const Strings *targets, Buf *text)
{
    bool is_for_all = targets->count == diff->target_count;
    if (is_for_all) {
        json_null(&cli->json, "targets");
        return;
    }
    json_open_list(&cli->json, "targets");
    VEC_EACH (target, targets) {
        json_text(&cli->json, NULL, *target);
        buf_printf(text, target == targets->items ? " (for %s" : ", %s", *target);
    }
    buf_add_char(text, ')');
    json_close(&cli->json);
}

static FileName file_of(const Package *package, const Rule *rule)
{
    FileName file = package->source ? package->source->tree.label.file : package->lone.file;
    file.name = rule->file;
    return file;
}

static void add_source(Buf *out, const char *lead, const Package *package, const Rule *rule)
{
    buf_printf(out, "%s%s:%u (%s)", lead, file_name_text(file_of(package, rule)).text, rule->line,
               rule_access_text(rule).text);
}

/* Says what a change does, and which lines make it. */
static void describe_change(Cli *cli, const Diff *diff, const RulesDiff *rules,
                            const Change *change, bool gains, Buf *summary, Buf *cause)
{
    words_for_change(summary, &cli->names, change, gains);
    show_targets(cli, diff, &rules->targets, summary);
    if (change->before)
        add_source(cause, change->after ? "changed from " : "removed ", &diff->packages[DIFF_OLD],
                   change->before);
    if (change->after)
        add_source(cause, change->before ? " to " : "added ", &diff->packages[DIFF_NEW],
                   change->after);
}

/* The portable build has no `check` command to offer. */
static void describe_witness(const Cli *cli, const Question *witness, Buf *out)
{
    const Caller *from = &witness->from;
    if (!build_is_portable()) {
        command_for_question(out, witness);
        return;
    }
    words_for_question(out, &cli->names, witness);
    if (id_is_set(&from->zone))
        buf_printf(out, ", if the caller's zone is %s", id_text(&from->zone).text);
    if (id_is_set(&from->device))
        buf_printf(out, ", if the caller's device is %s", id_text(&from->device).text);
}

static void show_change(Cli *cli, const Diff *diff, const RulesDiff *rules, const Change *change,
                        bool gains)
{
    SCOPED(Buf) summary = {0}, cause = {0}, witness = {0};
    json_open(&cli->json, NULL);
    if (cli->format == OUTPUT_JSON)
        json_change_members(&cli->json, &cli->names, change, gains);
    describe_change(cli, diff, rules, change, gains, &summary, &cause);
    json_close(&cli->json);
    buf_add(&witness, str_of(gains ? "now allowed: " : "now denied: "));
    describe_witness(cli, &change->witness, &witness);
    print_item(cli, 0, &summary);
    print_item(cli, 1, &cause);
    print_item(cli, 1, &witness);
}

/* One section of the output. In JSON it is a list. In text it has a title, which is printed only if
 * there is an item. */
typedef struct {
    const char *title;
    size_t count;
} Section;

static Section begin_section(Cli *cli, const char *key, const char *title)
{
    json_open_list(&cli->json, key);
    return (Section){title, 0};
}

static void begin_item(Cli *cli, Section *section)
{
    if (!section->count++)
        print_title(cli, section->title);
}

/* Gives the number of items. */
static size_t end_section(Cli *cli, const Section *section)
{
    json_close(&cli->json);
    if (section->count && cli->format != OUTPUT_JSON)
        print_blank(cli);
    return section->count;
}

static size_t show_changes(Cli *cli, const Diff *diff, bool gains)
{
    Section section = gains ? begin_section(cli, "widened", "Wider than before")
                            : begin_section(cli, "narrowed", "Narrower than before");
    VEC_EACH (rules, &diff->rules) {
        const Changes *changes = gains ? &rules->comparison.widened : &rules->comparison.narrowed;
        VEC_EACH (change, changes) {
            begin_item(cli, &section);
            show_change(cli, diff, rules, change, gains);
        }
    }
    return end_section(cli, &section);
}

static size_t show_links(Cli *cli, const Diff *diff)
{
    Section section = begin_section(cli, "links", "Changed links");
    VEC_EACH (rules, &diff->rules) {
        RulePairs pairs = {.old_rules = &rules->rules[DIFF_OLD],
                           .new_rules = &rules->rules[DIFF_NEW]};
        while (rule_pairs_next(&pairs)) {
            const Rule *before = pairs.before, *after = pairs.after, *link = after ? after : before;
            if (link->topic != TOPIC_LINK || (before && after && rule_same_value(before, after)))
                continue;
            SCOPED(Buf) text = {0};
            buf_printf(&text, "%s led to %s, and now leads to %s", link->subject.data,
                       before ? before->target : "itself", after ? after->target : "itself");
            json_open(&cli->json, NULL);
            json_str(&cli->json, "source", link->subject);
            json_text(&cli->json, "old", before ? before->target : NULL);
            json_text(&cli->json, "new", after ? after->target : NULL);
            show_targets(cli, diff, &rules->targets, &text);
            json_close(&cli->json);
            begin_item(cli, &section);
            print_item(cli, 0, &text);
        }
    }
    return end_section(cli, &section);
}

static void show_lines(Cli *cli, const char *key, const char *label, const Strings *lines)
{
    SCOPED(Buf) text = {0};
    json_open_list(&cli->json, key);
    buf_printf(&text, "%s:%s", label, lines->count ? "" : " none");
    VEC_EACH (line, lines) {
        json_text(&cli->json, NULL, *line);
        buf_printf(&text, "%s `%s`", line == lines->items ? "" : ", then", *line);
    }
    json_close(&cli->json);
    print_item(cli, 1, &text);
}

static size_t show_commands(Cli *cli, const Diff *diff)
{
    Section section = begin_section(cli, "commands", "Changed commands");
    VEC_EACH (commands, &diff->commands) {
        SCOPED(Buf) text = {0};
        buf_add(&text, str_of(commands->kind));
        json_open(&cli->json, NULL);
        json_text(&cli->json, "kind", commands->kind);
        show_targets(cli, diff, &commands->targets, &text);
        begin_item(cli, &section);
        print_item(cli, 0, &text);
        show_lines(cli, "old", "before", &commands->versions[DIFF_OLD]);
        show_lines(cli, "new", "now", &commands->versions[DIFF_NEW]);
        json_close(&cli->json);
    }
    return end_section(cli, &section);
}

static size_t show_signer(Cli *cli, const Diff *diff)
{
    if (!diff->signer_differs) {
        json_null(&cli->json, "signer");
        return 0;
    }
    Section section = {"Changed signer", 0};
    json_open(&cli->json, "signer");
    begin_item(cli, &section);
    for (int side = DIFF_OLD; side < DIFF_SIDES; side++) {
        SCOPED(Buf) text = {0};
        Id signer = package_signer(&diff->packages[side]);
        json_id(&cli->json, side == DIFF_OLD ? "old" : "new", &signer);
        buf_printf(&text, "%s: %s", side == DIFF_OLD ? "before" : "now",
                   id_is_set(&signer) ? id_text(&signer).text : "unsigned");
        print_item(cli, 0, &text);
    }
    return end_section(cli, &section);
}

static const char *verdict_on(const Diff *diff, size_t widened, size_t narrowed, size_t others)
{
    if (widened)
        return "The new version allows more than the old one.";
    if (diff->has_rules_in_code)
        return "The new version's ACL file allows nothing more. But its code sets rules too, and "
               "those were not compared.";
    return narrowed ? "The new version allows nothing more than the old one."
           : others ? "Both versions allow the same. They differ as shown above."
                    : "Both versions allow the same.";
}

/* Lists all that differs: as text, as Markdown, or as members of `cli->json`. Returns a sentence
 * that sums it up. */
static const char *differences_print(Cli *cli, const Diff *diff)
{
    if (cli->format != OUTPUT_JSON)
        print_new_diagnostics(cli);
    size_t widened = show_changes(cli, diff, true);
    size_t narrowed = show_changes(cli, diff, false);
    if (cli->format != OUTPUT_JSON && widened + narrowed && !build_is_portable()) {
        print_line(
            cli,
            "To run a check command, install the new version in a root, with that id and --yes.");
        print_blank(cli);
    }
    size_t others = show_links(cli, diff);
    others += show_commands(cli, diff);
    others += show_signer(cli, diff);
    return verdict_on(diff, widened, narrowed, others);
}

/* Says in Markdown, from the diagnostics, why there is no comparison. */
static void differences_print_failure(Cli *cli)
{
    print_title(cli, "The permissions could not be compared");
    VEC_EACH (item, &cli->diags->list) {
        SCOPED(Buf) text = {0};
        diagnostic_in_brief(&text, item);
        print_item(cli, 0, &text);
    }
}

/* Reports each widening as a diagnostic on a line of the new version. A rule that was removed has
 * no line there, so its report is on the rule that decides in its place. */
static Status differences_annotate(Cli *cli, const Diff *diff, Severity severity, const char *help)
{
    VEC_EACH (rules, &diff->rules) {
        VEC_EACH (change, &rules->comparison.widened) {
            SCOPED(Buf) summary = {0}, cause = {0};
            describe_change(cli, diff, rules, change, true, &summary, &cause);
            NEED(!summary.failed && !cause.failed);
            const Rule *rule = change->after ? change->after : change->new_decider;
            Text line = {file_of(&diff->packages[DIFF_NEW], rule), str_of(""),
                         .lines_before = rule->line - 1};
            diag_add(cli->diags, severity, CODE_WIDENED, place_at(&line, 0, 0), "%s; %s" HELP "%s",
                     summary.data, cause.data, help);
        }
    }
    return STATUS_OK;
}

static const char *new_path(const Cli *cli)
{
    return cli->operands.count ? cli->operands.items[cli->operands.count - 1] : ".";
}

static Status check_usage(Cli *cli)
{
    bool has_lock = cli_has(cli, OPTION_LOCK), takes_folder = has_lock || cli_has(cli, OPTION_BASE);
    if (has_lock && (cli_has(cli, OPTION_BASE) || cli_has(cli, OPTION_ACCEPT)))
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "--lock does not go with --base or --accept" HELP
                    "to accept a change, write the lock file anew with --lock --update");
    if (!has_lock && cli_has(cli, OPTION_UPDATE))
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "--update writes the lock file, so it needs --lock" HELP
                    "usage: decapp diff --lock --update [FOLDER]");
    if ((cli->operands.count == DIFF_SIDES) == takes_folder)
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "too %s arguments" HELP "usage: decapp diff OLD NEW, decapp diff --base REF "
                    "[FOLDER], or decapp diff --lock [FOLDER]",
                    takes_folder ? "many" : "few");
    return STATUS_OK;
}

#define UPDATE_ADVICE "run `decapp diff --lock --update`, and commit the file"

static Status compare_with_lock(Cli *cli, Diff *diff, LockDiff *lock, PackageOptions options)
{
    Status status =
        diff_with_lock(diff, lock, new_path(cli), options, cli_has(cli, OPTION_UPDATE), cli->diags);
    const Diagnostic *error = diag_last_error(cli->diags);
    if (error && str_is(str_of(error->file.name), PERMISSIONS_LOCK))
        diag_add_help(cli->diags, "to write the lock file anew, " UPDATE_ADVICE);
    return status;
}

static Status compare(Cli *cli, Diff *diff, LockDiff *lock)
{
    const char *base = cli->values[OPTION_BASE], *target = cli->host.config.target;
    PackageOptions options;
    TRY(check_usage(cli));
    TRY(values_for_package(cli, &options));
    if (cli_has(cli, OPTION_LOCK))
        TRY(compare_with_lock(cli, diff, lock, options));
    else if (base)
        TRY(diff_with_base(diff, new_path(cli), base, options, target, cli->diags));
    else
        TRY(diff_packages(diff, cli->operands.items, options, target, cli->diags));
    cli->diags->takes_notes = true; /* only now, because those of `validate` are not wanted */
    TRY(diff_find_rules_in_code(diff, cli->diags));
    const char *name = diff->packages[DIFF_NEW].manifest.name;
    name = name ? name : diff->packages[DIFF_OLD].manifest.name;
    return names_add(&cli->names, name ? name : "the app", &diff->id);
}

static bool prints_lines(const Cli *cli)
{
    return cli->format == OUTPUT_TEXT || cli->format == OUTPUT_MARKDOWN;
}

static FixedText advice_for(const Cli *cli, const char *digest, bool is_accepted)
{
    if (is_accepted)
        return fixed_text("Just this was accepted, by its digest %s", digest);
    return fixed_text("%sIf you mean all of it, pass --accept %s",
                      cli_has(cli, OPTION_ACCEPT) ? "This is not what was accepted. " : "", digest);
}

static Status show_comparison(Cli *cli, const Diff *diff)
{
    WideningDigest digest;
    TRY(widening_digest(diff, &digest));
    bool widens = digest.text[0];
    bool is_accepted =
        widens && str_is_any_case(word_of(cli->values[OPTION_ACCEPT]).text, digest.text);
    if (widens && cli_has(cli, OPTION_BASE))
        TRY(diff_note_if_behind(diff, cli->values[OPTION_BASE], cli->diags));
    FixedText advice = advice_for(cli, digest.text, is_accepted);
    if (cli_annotates(cli)) {
        TRY(differences_annotate(cli, diff, is_accepted ? SEVERITY_NOTE : SEVERITY_ERROR,
                                 advice.text));
    } else {
        const char *verdict = differences_print(cli, diff);
        if (prints_lines(cli))
            print_line(cli, "%s", verdict);
        if (widens && prints_lines(cli))
            print_line(cli, "%s", advice.text);
    }
    json_text(&cli->json, "digest", widens ? digest.text : NULL);
    json_boolean(&cli->json, "accepted", is_accepted);
    TRY(cli_check_strict(cli, 0));
    return widens && !is_accepted ? STATUS_NO : STATUS_OK;
}

static Status check_lock(Cli *cli, const LockDiff *lock, bool has_same_text)
{
    Text file = {.file = lock->file};
    const Rule *first = lock->first_changed;
    if (first)
        return FAIL(cli->diags, CODE_LOCK_OUTDATED, place_at(&file, 0, 0),
                    "the app differs from its lock file in %zu rule%s, first on %s of %s" HELP
                    "if you mean that, " UPDATE_ADVICE,
                    lock->changed_rules, plural(lock->changed_rules), first->subject.data,
                    app_label(&cli->names, &first->app).text);
    if (!has_same_text)
        NOTE(
            cli->diags, CODE_LOCK_OUTDATED, place_at(&file, 0, 0),
            "the lock file has the app's rules, but not the sentences that this release writes" HELP
            "another release wrote it, or it was edited; before you rely on them, " UPDATE_ADVICE);
    return STATUS_OK;
}

static Status show_lock(Cli *cli, const Diff *diff, const LockDiff *lock)
{
    SCOPED(Buf) text = {0};
    TRY(lock_to_text(&text, &diff->id, &lock->current));
    bool updates = cli_has(cli, OPTION_UPDATE);
    bool has_same_text = str_equal(str_trim(buf_str(&text)), str_trim(lock->old_text));
    if (cli_annotates(cli))
        TRY(differences_annotate(cli, diff, updates ? SEVERITY_NOTE : SEVERITY_ERROR,
                                 "if you mean it, " UPDATE_ADVICE));
    else
        differences_print(cli, diff);

    Status status = updates ? STATUS_OK : check_lock(cli, lock, has_same_text);
    status = status_worse(status, cli_check_strict(cli, 0));
    bool writes = updates && !has_same_text && status == STATUS_OK;
    if (writes)
        TRY(permissions_lock_write(lock->file, &diff->id, buf_str(&text), cli->diags));
    json_number(&cli->json, "changed_rules", lock->changed_rules);
    json_boolean(&cli->json, "updated", writes);
    if (prints_lines(cli))
        print_line(cli, "%s %s.%s", file_name_text(lock->file).text,
                   writes                ? "was written"
                   : lock->changed_rules ? "is out of date"
                                         : "is up to date",
                   diff->has_rules_in_code ? " It cannot list the rules that the app's code sets."
                                           : "");
    return status;
}

Status cmd_diff(Cli *cli)
{
    SCOPED(Diff) diff = {0};
    LockDiff lock = {0};
    Status status = compare(cli, &diff, &lock);
    if (status == STATUS_OK)
        status =
            cli_has(cli, OPTION_LOCK) ? show_lock(cli, &diff, &lock) : show_comparison(cli, &diff);
    else if (cli->format == OUTPUT_MARKDOWN)
        differences_print_failure(cli);
    cli_set_missing_files(cli, 0, new_path(cli));
    return status;
}
