/* guard ROOT PACKAGE NAME: installs an app, lets this zone read its /shared, guards two requests.
 */
#include <decapp.h>
#include <stdio.h>

static void guard(const decapp_snapshot *snapshot, decapp_id app, const char *path)
{
    decapp_question question = {.size = sizeof question,
                                .app = app,
                                .path = path,
                                .access = DECAPP_READ,
                                .from_category = DECAPP_CURRENT_ZONE};
    const char *reason;
    bool allowed = decapp_allows(snapshot, &question, &reason, NULL);
    printf("%s: %s (%s)\n", path, allowed ? "allowed" : "denied", reason);
}

int main(int argc, char **argv)
{
    if (argc != 4)
        return DECAPP_USAGE;
    decapp_diagnostics *problems = decapp_diagnostics_new();
    decapp_root *root = NULL;
    decapp_app *app = NULL;
    decapp_snapshot *snapshot = NULL;
    decapp_id id;
    decapp_grant grant = {.size = sizeof grant,
                          .path = "/shared",
                          .access = "r--",
                          .zone_category = DECAPP_CURRENT_ZONE};

    decapp_status status = decapp_root_open(&root, argv[1], NULL, problems);
    if (status == DECAPP_OK)
        status = decapp_install(root, argv[2], NULL, problems);
    if (status == DECAPP_OK)
        status = decapp_find_app(&id, root, argv[3], problems);
    if (status == DECAPP_OK)
        status = decapp_app_open(&app, root, &id, problems);
    if (status == DECAPP_OK)
        status = decapp_app_add_rule(app, &grant, problems);
    if (status == DECAPP_OK)
        status = decapp_snapshot_load(&snapshot, root, problems);
    if (status == DECAPP_OK) {
        guard(snapshot, id, "/shared/today");
        guard(snapshot, id, "/secret");
    }

    const decapp_diagnostic *problem;
    for (size_t i = 0; (problem = decapp_diagnostics_get(problems, i)); i++)
        fprintf(stderr, "%s: %s\n", problem->code, problem->message);
    decapp_snapshot_free(snapshot);
    decapp_app_free(app);
    decapp_root_free(root);
    decapp_diagnostics_free(problems);
    return (int)status;
}
