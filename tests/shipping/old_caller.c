/* old_caller ROOT NOTES BACKUP: built against the header of each earlier release. It prints what it
 * sees through each struct that has grown since. */
#include <decapp.h>
#include <stdio.h>
#include <string.h>

static decapp_answer agree(void *context, const decapp_plan *plan)
{
    const decapp_plan_info *info = decapp_plan_describe(plan);
    const decapp_change *change = decapp_plan_get(plan, 0);
    printf("%s: %s %s, %s %d\n", (const char *)context, info->action, info->app->name,
           change->after->subject, change->overrides_denial);
    return DECAPP_AGREE;
}

int main(int count, char **arguments)
{
    struct {
        decapp_options options;
        char beyond[64]; /* what the library must not take for newer members */
    } given = {{.size = sizeof(decapp_options), .consent = agree, .consent_context = "asked"}, {0}};
    memset(given.beyond, 0xff, sizeof given.beyond);
    decapp_root *root;
    decapp_apps *apps;
    decapp_rules *rules;
    if (count != 4 || decapp_root_open(&root, arguments[1], NULL, NULL) ||
        decapp_install(root, arguments[2], &given.options, NULL) ||
        decapp_install(root, arguments[3], &given.options, NULL) ||
        decapp_apps_list(&apps, root, NULL) ||
        decapp_rules_list(&rules, root, &decapp_apps_get(apps, 1)->id, NULL))
        return 1;
    const decapp_app_info *app;
    const decapp_rule *rule;
    for (size_t i = 0; (app = decapp_apps_get(apps, i)); i++)
        printf("%s %s %s\n", app->name, app->version, app->start);
    for (size_t i = 0; (rule = decapp_rules_get(rules, i)); i++)
        printf("%s %s %s\n", rule->subject, rule->origin, rule->state);
    decapp_status status =
        decapp_uninstall(root, &decapp_apps_get(apps, 0)->id, &given.options, NULL);
    decapp_rules_free(rules);
    decapp_apps_free(apps);
    decapp_root_free(root);
    return (int)status;
}
