/* manager ROOT PACKAGE: shows what installing a package would do, asks, and does it. */
#include <decapp.h>
#include <stdio.h>

/* Text from a package may hold control characters, which must not reach the terminal. */
static void show_line(const char *first, const char *second)
{
    const char *const parts[] = {first, " ", second};
    for (size_t i = 0; i < 3; i++)
        for (const char *c = parts[i]; *c; c++)
            putchar(*c >= ' ' && *c <= '~' ? *c : '?');
    putchar('\n');
}

static void show_problems(const decapp_diagnostics *problems)
{
    const decapp_diagnostic *problem;
    for (size_t i = 0; (problem = decapp_diagnostics_get(problems, i)); i++)
        show_line(problem->is_error ? "Error:" : "Warning:", problem->message);
}

static decapp_answer ask(const decapp_plan_info *plan)
{
    fputs(plan->text, stdout);
    if (!plan->needs_consent)
        return DECAPP_AGREE;
    puts("Type y to agree, or d to install it and decide later.");
    fflush(stdout);
    int key = getchar();
    return key == 'y' ? DECAPP_AGREE : key == 'd' ? DECAPP_DEFER : DECAPP_REFUSE;
}

static decapp_status install(decapp_root *root, const char *package, decapp_diagnostics *problems)
{
    decapp_options options = {.size = sizeof options, .scripts = DECAPP_SCRIPTS_SANDBOX};
    decapp_plan *plan = NULL;
    decapp_status status = decapp_plan_install(&plan, root, package, &options, problems);
    show_problems(problems);
    if (status != DECAPP_OK)
        return status;

    decapp_answer answer = ask(decapp_plan_describe(plan));
    status = decapp_plan_apply(root, plan, answer, problems);
    show_problems(problems);
    decapp_plan_free(plan);
    return status;
}

static decapp_status list_apps(decapp_root *root, decapp_diagnostics *problems)
{
    decapp_apps *apps = NULL;
    decapp_status status = decapp_apps_list(&apps, root, problems);
    show_problems(problems);
    puts("The installed apps are now:");
    const decapp_app_info *app;
    for (size_t i = 0; status == DECAPP_OK && (app = decapp_apps_get(apps, i)); i++)
        show_line(app->name, app->version);
    decapp_apps_free(apps);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("Usage: manager ROOT PACKAGE\n", stderr);
        return DECAPP_USAGE;
    }
    decapp_diagnostics *problems = decapp_diagnostics_new();
    decapp_root *root = NULL;
    decapp_status status = decapp_root_open(&root, argv[1], NULL, problems);
    show_problems(problems);
    if (status == DECAPP_OK)
        status = install(root, argv[2], problems);
    if (status == DECAPP_OK)
        status = list_apps(root, problems);
    decapp_root_free(root);
    decapp_diagnostics_free(problems);
    return (int)status;
}
