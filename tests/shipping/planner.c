/* planner ROOT FLAGS SCRIPTS CHANGE PACKAGE|APP [RULE]: plans that change through the library, and
 * prints the plan. For each answer on standard input, a line with a number, it then applies the
 * plan through another handle. Each thing that it prints ends in a NUL. */
#include <decapp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static decapp_diagnostics *found;

static void print_result(decapp_status status, const decapp_plan *plan)
{
    const decapp_diagnostic *it;
    printf("%d %d\n", status, plan && decapp_plan_describe(plan)->changed);
    for (size_t i = 0; (it = decapp_diagnostics_get(found, i)); i++)
        printf("%s: %s; %s\n", it->code, it->message, it->help ? it->help : "");
    putchar(0);
    fflush(stdout);
}

static bool tell_of_waiting(void *has_told, decapp_activity activity, uint64_t done, uint64_t total)
{
    if (activity == DECAPP_WAITING && done <= total && !*(bool *)has_told) {
        *(bool *)has_told = true;
        printf("waiting%c", 0);
        fflush(stdout);
    }
    return true;
}

static decapp_status make(decapp_plan **plan, decapp_root *root, char **words)
{
    decapp_options options = {.size = sizeof options,
                              .flags = (uint32_t)strtoul(words[0], NULL, 10),
                              .scripts = (decapp_scripts)strtoul(words[1], NULL, 10)};
    const char *change = words[2];
    int64_t rule = words[4] ? strtoll(words[4], NULL, 10) : 0;
    decapp_id app;
    if (!strcmp(change, "install"))
        return decapp_plan_install(plan, root, words[3], &options, found);
    if (decapp_find_app(&app, root, words[3], found))
        return DECAPP_NO;
    if (!strcmp(change, "approve"))
        return decapp_plan_approve(plan, root, &app, &rule, rule != 0, found);
    if (!strcmp(change, "revoke"))
        return decapp_plan_revoke(plan, root, &app, &rule, rule != 0, found);
    if (!strcmp(change, "adopt"))
        return decapp_plan_adopt(plan, root, &app, &options, found);
    if (!strcmp(change, "rollback"))
        return decapp_plan_rollback(plan, root, &app, &options, found);
    return decapp_plan_uninstall(plan, root, &app, &options, found);
}

int main(int count, char **arguments)
{
    decapp_root *root;
    decapp_plan *plan = NULL;
    if (count < 6)
        return DECAPP_USAGE;
    found = decapp_diagnostics_new();
    decapp_status status = decapp_root_open(&root, arguments[1], NULL, found);
    if (status == DECAPP_OK)
        status = make(&plan, root, arguments + 2);
    decapp_root_free(root);
    const decapp_plan_info *info = decapp_plan_describe(plan);
    printf("%s%c%s%c", info ? info->json : "null", 0, info ? info->text : "", 0);
    print_result(status, plan);

    for (char line[8]; plan && fgets(line, sizeof line, stdin); decapp_root_free(root)) {
        status = decapp_root_open(&root, arguments[1], NULL, found);
        decapp_root_set_progress(root, tell_of_waiting, &(bool){false});
        if (status == DECAPP_OK)
            status = decapp_plan_apply(root, plan, (decapp_answer)strtoul(line, NULL, 10), found);
        print_result(status, plan);
    }
    decapp_plan_free(plan);
    decapp_diagnostics_free(found);
    return (int)status;
}
