/* `decapp diff`: compares two versions, and fails if the new one widens without being accepted. */
#include "installer/cli/commands/commands.h"

#include "installer/actions/author/widening.h"
#include "installer/cli/differences.h"
#include "installer/cli/values.h"

static const char *new_path(const Cli *cli)
{
    return cli->operands.count ? cli->operands.items[cli->operands.count - 1] : ".";
}

static Status compare(Cli *cli, Diff *diff)
{
    const char *base = cli->values[OPTION_BASE], *target = cli->host.config.target;
    if ((cli->operands.count == DIFF_SIDES) == (base != NULL))
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "too %s arguments" HELP
                    "usage: decapp diff OLD NEW, or decapp diff --base REF [FOLDER]",
                    base ? "many" : "few");
    PackageOptions options;
    TRY(values_for_package(cli, &options));
    TRY(base ? diff_with_base(diff, new_path(cli), base, options, target, cli->diags)
             : diff_packages(diff, cli->operands.items, options, target, cli->diags));
    const char *name = diff->packages[DIFF_NEW].manifest.name;
    name = name ? name : diff->packages[DIFF_OLD].manifest.name;
    return names_add(&cli->names, name ? name : "the app", &diff->id);
}

static FixedText advice_for(const Cli *cli, const char *digest, bool is_accepted)
{
    if (is_accepted)
        return fixed_text("Just this was accepted, by its digest %s", digest);
    return fixed_text("%sIf you mean all of it, pass --accept %s",
                      cli_has(cli, OPTION_ACCEPT) ? "This is not what was accepted. " : "", digest);
}

static Status compare_and_show(Cli *cli)
{
    SCOPED(Diff) diff = {0};
    Status status = compare(cli, &diff);
    if (status != STATUS_OK && cli->format == OUTPUT_MARKDOWN)
        differences_print_failure(cli);
    TRY(status);

    WideningDigest digest;
    TRY(widening_digest(&diff, &digest));
    bool widens = digest.text[0];
    bool is_accepted =
        widens && str_is_any_case(word_of(cli->values[OPTION_ACCEPT]).text, digest.text);
    FixedText advice = advice_for(cli, digest.text, is_accepted);
    if (cli->format == OUTPUT_GITHUB || cli->format == OUTPUT_SARIF) {
        TRY(differences_annotate(cli, &diff, is_accepted ? SEVERITY_NOTE : SEVERITY_ERROR,
                                 advice.text));
    } else {
        differences_print(cli, &diff);
        if (widens && cli->format != OUTPUT_JSON)
            print_line(cli, "%s", advice.text);
    }
    json_text(&cli->json, "digest", widens ? digest.text : NULL);
    json_boolean(&cli->json, "accepted", is_accepted);
    if (cli_has(cli, OPTION_STRICT))
        TRY(diag_refuse_warnings(cli->diags, 0));
    return widens && !is_accepted ? STATUS_NO : STATUS_OK;
}

Status cmd_diff(Cli *cli)
{
    Status status = compare_and_show(cli);
    cli_set_missing_files(cli, 0, new_path(cli));
    return status;
}
