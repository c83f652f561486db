#include "installer/cli/differences.h"

#include "installer/render/escape.h"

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
    command_for_question(&witness, &change->witness);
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

void differences_print(Cli *cli, const Diff *diff)
{
    if (cli->format != OUTPUT_JSON)
        print_new_diagnostics(cli);
    size_t widened = show_changes(cli, diff, true);
    size_t narrowed = show_changes(cli, diff, false);
    if (cli->format != OUTPUT_JSON && widened + narrowed) {
        print_line(
            cli,
            "To run a check command, install the new version in a root, with that id and --yes.");
        print_blank(cli);
    }
    size_t others = show_links(cli, diff);
    others += show_commands(cli, diff);
    others += show_signer(cli, diff);
    if (cli->format != OUTPUT_JSON)
        print_line(cli, "%s",
                   widened    ? "The new version allows more than the old one."
                   : narrowed ? "The new version allows nothing more than the old one."
                   : others   ? "Both versions allow the same. They differ as shown above."
                              : "Both versions allow the same.");
}

void differences_print_failure(Cli *cli)
{
    print_title(cli, "The permissions could not be compared");
    VEC_EACH (item, &cli->diags->list) {
        SCOPED(Buf) text = {0};
        diagnostic_in_brief(&text, item);
        print_item(cli, 0, &text);
    }
}

Status differences_annotate(Cli *cli, const Diff *diff, Severity severity, const char *help)
{
    cli->diags->takes_notes = true;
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
