/* manager ROOT adopt ID | manager ROOT install PACKAGE FLAGS SCRIPTS: built against the second
 * release's header. It does that through the library, then prints each diagnostic's code, and each
 * app's name and signer. */
#include <decapp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static decapp_status act(decapp_root *root, char **words, decapp_diagnostics *found)
{
    decapp_options options = {.size = sizeof options, .flags = DECAPP_FLAG_YES};
    decapp_id id;
    if (!strcmp(words[0], "adopt"))
        return decapp_id_parse(&id, words[1], found) ? DECAPP_USAGE
                                                     : decapp_adopt(root, &id, &options, found);
    options.flags = (uint32_t)strtoul(words[2], NULL, 10);
    options.scripts = (decapp_scripts)strtoul(words[3], NULL, 10);
    decapp_plan *plan;
    if (decapp_plan_install(&plan, root, words[1], &options, NULL) == DECAPP_OK &&
        decapp_plan_describe(plan)->downgrade)
        puts("downgrade");
    decapp_plan_free(plan);
    return decapp_install(root, words[1], &options, found);
}

int main(int count, char **arguments)
{
    decapp_root *root;
    decapp_apps *apps;
    if (count < 4 || decapp_root_open(&root, arguments[1], NULL, NULL))
        return DECAPP_USAGE;
    decapp_diagnostics *found = decapp_diagnostics_new();
    decapp_status status = act(root, arguments + 2, found);
    for (size_t i = 0; decapp_diagnostics_get(found, i); i++)
        puts(decapp_diagnostics_get(found, i)->code);
    decapp_apps_list(&apps, root, NULL);
    const decapp_app_info *app;
    char text[DECAPP_ID_TEXT_SIZE];
    for (size_t i = 0; (app = decapp_apps_get(apps, i)); i++)
        printf("%s %s\n", app->name, decapp_id_format(&app->signed_by, text));
    decapp_apps_free(apps);
    decapp_diagnostics_free(found);
    decapp_root_free(root);
    return (int)status;
}
