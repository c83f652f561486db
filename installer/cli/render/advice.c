#include "installer/cli/render/advice.h"

#include <inttypes.h>

#include "installer/cli/render/acl_text.h"
#include "installer/cli/render/records.h"

static void show_command(Cli *cli, const Buf *command)
{
    TELL(cli, "    %s", buf_str(command).data);
    json_str(&cli->json, "suggestion", buf_str(command));
    cli->out_of_memory |= command->failed;
}

static void show_approval(Cli *cli, const Rule *rule)
{
    SCOPED(Buf) command = {0};
    TELL(cli, "  rule %" PRId64 " would allow it, but is %s; to put it in force:", rule->id,
         STATE_NAMES[rule->state]);
    buf_printf(&command, "decapp approve %s %" PRId64, id_text(&rule->declarer).text, rule->id);
    show_command(cli, &command);
}

static void show_acl_line(Cli *cli, const Rule *rule)
{
    SCOPED(Buf) text = {0};
    TELL(cli,
         rule->origin == ORIGIN_REQUEST ? "  %s can ask for it, in its ACL file:"
                                        : "  if that is wanted, %s can grant it, in its ACL file:",
         app_label(cli, &rule->declarer).text);
    acl_text_header(&text, rule);
    TELL(cli, "    %s", buf_str(&text).data);
    buf_add_char(&text, '\n');
    size_t start = text.size;
    acl_text_key(&text, rule);
    acl_text_value(&text, rule);
    TELL(cli, "    %s", str_from(buf_str(&text), start).data);
    json_str(&cli->json, "acl", buf_str(&text));
    cli->out_of_memory |= text.failed;
}

static void show_runtime_rule(Cli *cli, const Rule *rule)
{
    SCOPED(Buf) command = {0};
    TELL(cli, "  or this rule would allow it, on this host alone:");
    buf_printf(&command, "decapp access add %s", id_text(&rule->app).text);
    command_add_quoted(&command, rule->subject);
    buf_printf(&command, " --access=%s --dec-id %s", bits_text(rule->access).text,
               id_text(&rule->dec_id).text);
    if (rule->category)
        buf_printf(&command, " --zone-category %s", CATEGORY_NAMES[rule->category]);
    if (id_is_set(&rule->zone))
        buf_printf(&command, " --zone %s", id_text(&rule->zone).text);
    show_command(cli, &command);
}

void show_advice(Cli *cli, const Advice *advice)
{
    SCOPED(Buf) why = {0};
    words_for_decision(&why, cli, &advice->decision, NULL);
    cli->out_of_memory |= why.failed;
    TELL(cli, "  reason %s: %s", REASON_NAMES[advice->decision.reason], buf_str(&why).data);
    json_decision_members(&cli->json, &advice->decision);
    json_str(&cli->json, "explanation", buf_str(&why));
    if (advice->next == NEXT_APPROVE)
        show_approval(cli, &advice->rule);
    if (advice->next == NEXT_REQUEST || advice->next == NEXT_GRANT) {
        show_acl_line(cli, &advice->rule);
        show_runtime_rule(cli, &advice->rule);
    }
}
