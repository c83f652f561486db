#include "installer/cli/commands/diff.h"

#include "installer/actions/review.h"
#include "installer/cli/render/diagnostics.h"
#include "installer/cli/render/escape.h"
#include "installer/cli/render/records.h"
#include "installer/cli/values.h"

/* A line of text, or an item of a Markdown list, at one of two levels. */
static void say_item(Cli *cli, int level, const Buf *text)
{
    bool markdown = cli->style == STYLE_MARKDOWN;
    SCOPED(Buf) line = {.failed = text->failed};
    buf_printf(&line, markdown ? "%*s- " : "  %*s", level * (markdown ? 2 : 4), "");
    if (markdown)
        escape_markdown(&line, buf_str(text));
    else
        buf_add(&line, buf_str(text));
    say_line(cli, &line);
}

static void say_title(Cli *cli, const char *title)
{
    say(cli, cli->style == STYLE_MARKDOWN ? "### %s" : "%s:", title);
}

static void add_source(Buf *out, const char *lead, const Reviewed *side, const Rule *rule)
{
    FileName file = side->build.files.label.file;
    file.name = rule->file;
    buf_printf(out, "%s%s:%u (%s)", lead, file_name_text(file).text, rule->line,
               rule_access_text(rule).text);
}

static void say_changes(Cli *cli, const Diff *diff, bool gains)
{
    const Changes *changes = gains ? &diff->comparison.widened : &diff->comparison.narrowed;
    if (!changes->count)
        return;
    say_title(cli, gains ? "Wider than before" : "Narrower than before");
    VEC_EACH (change, changes) {
        SCOPED(Buf) summary = {0}, cause = {0}, witness = {0};
        words_for_change(&summary, cli, change, gains);
        if (change->before)
            add_source(&cause, change->after ? "changed from " : "removed ", &diff->old_side,
                       change->before);
        if (change->after)
            add_source(&cause, change->before ? " to " : "added ", &diff->new_side, change->after);
        buf_add(&witness, str_of(gains ? "now allowed: " : "now denied: "));
        command_for_question(&witness, &change->witness);
        say_item(cli, 0, &summary);
        say_item(cli, 1, &cause);
        say_item(cli, 1, &witness);
    }
    say_blank(cli);
}

/* Gives how many differ. */
static size_t show_links(Cli *cli, const Diff *diff)
{
    size_t count = 0;
    json_open_list(&cli->json, "links");
    for (RulePairs pairs = {.old_rules = &diff->old_rules, .new_rules = &diff->new_rules};
         rule_pairs_next(&pairs);) {
        const Rule *before = pairs.before, *after = pairs.after, *link = after ? after : before;
        if (link->topic != TOPIC_LINK || (before && after && rule_same_value(before, after)))
            continue;
        json_open(&cli->json, NULL);
        json_str(&cli->json, "source", link->subject);
        json_text(&cli->json, "old", before ? before->target : NULL);
        json_text(&cli->json, "new", after ? after->target : NULL);
        json_close(&cli->json);
        if (cli->style == STYLE_JSON)
            continue;
        SCOPED(Buf) text = {0};
        buf_printf(&text, "%s led to %s, and now leads to %s", link->subject.data,
                   before ? before->target : "itself", after ? after->target : "itself");
        if (!count++)
            say_title(cli, "Changed links");
        say_item(cli, 0, &text);
    }
    json_close(&cli->json);
    return count;
}

static void say_verdict(Cli *cli, const Comparison *comparison)
{
    if (comparison->widened.count)
        say(cli, "The new version allows more than the old one.");
    else
        say(cli, comparison->narrowed.count
                     ? "The new version allows nothing more than the old one."
                     : "Both versions allow the same.");
}

static Status compare(Cli *cli, Diff *diff)
{
    PackageOptions options;
    TRY(values_for_package(cli, &options));
    TRY(diff_packages(diff, cli->operands.items[0], cli->operands.items[1], options,
                      cli->host.config.target, cli->diags));
    const char *name = diff->new_side.package.manifest.name;
    name = name ? name : diff->old_side.package.manifest.name;
    return names_add(cli, name ? name : "the app", &diff->new_side.id);
}

Status run_diff(Cli *cli)
{
    SCOPED(Diff) diff = {0};
    Status status = compare(cli, &diff);
    if (status != STATUS_OK && cli->style == STYLE_MARKDOWN) {
        say_title(cli, "The permissions could not be compared");
        VEC_EACH (item, &cli->diags->list) {
            SCOPED(Buf) text = {0};
            diagnostic_in_brief(&text, item);
            say_item(cli, 0, &text);
        }
    }
    TRY(status);

    if (cli->style == STYLE_JSON) {
        json_changes(cli, "widened", &diff.comparison.widened, true);
        json_changes(cli, "narrowed", &diff.comparison.narrowed, false);
        show_links(cli, &diff);
    } else {
        diagnostics_show_new(cli);
        say_changes(cli, &diff, true);
        say_changes(cli, &diff, false);
        if (show_links(cli, &diff))
            say_blank(cli);
        say_verdict(cli, &diff.comparison);
    }
    if (cli_has(cli, OPTION_STRICT))
        TRY(diag_refuse_warnings(cli->diags, 0));
    return diff.comparison.widened.count ? STATUS_NO : STATUS_OK;
}
