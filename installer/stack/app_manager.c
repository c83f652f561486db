#include "installer/stack/app_manager.h"

#include <arpa/inet.h>

#include "acl/toml/toml.h"
#include "manifest/json.h"

/* A file that is absent gives NULL. */
static Status read_toml(Arena *arena, const Host *host, const char *name, Node **root,
                        Diagnostics *diags)
{
    SCOPED(Buf) bytes = {0};
    const char *path = arena_printf(arena, "%s/%s", host->root, name);
    Text *text;
    NEED(path);
    *root = NULL;
    if (file_is_absent(path))
        return STATUS_OK;
    TRY(file_read(path, MAX_CONFIG_FILE_SIZE, &bytes, diags));
    TRY(text_decode(arena, (RawText){.file.name = path, .bytes = buf_str(&bytes)}, &text, diags));
    return toml_parse(arena, text, root, diags);
}

static bool read_address(const Node *node, struct in_addr *address)
{
    return node && inet_pton(AF_INET, node->text.data, address) == 1;
}

struct in_addr loopback_address(uint16_t number)
{
    return (struct in_addr){htonl(127U << 24 | 77U << 16 | number)};
}

Status bindings_read(Arena *arena, const Host *host, const Id *app, Bindings *bindings,
                     Diagnostics *diags)
{
    Node *root;
    *bindings = (Bindings){.gateway = loopback_address(1)};
    TRY(read_toml(arena, host, "etc/app-manager/app-auth-state.toml", &root, diags));
    const Node *list = node_member(root, "list");
    NODE_EACH (entry, list) {
        const Node *id = node_member(entry, "dec_id");
        Id listed;
        struct in_addr address;
        if (id && id_parse(id->text, &listed) && id_equal(&listed, app))
            continue;
        read_address(node_member(root, "gateway_ip"), &bindings->gateway);
        if (read_address(node_member(entry, "ip"), &address))
            TRY(VEC_PUSH(arena, &bindings->others, address));
    }
    return STATUS_OK;
}

static Status check_excluded(const Host *host, const Id *app, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Buf) others = {0};
    Node *root;
    TRY(read_toml(&arena, host, "etc/app-manager/app-manager.toml", &root, diags));
    const Node *excluded = node_member(node_member(root, "app"), "exclude");
    NODE_EACH (item, excluded) {
        Id listed;
        if (id_parse(item->text, &listed) && id_equal(&listed, app))
            return STATUS_OK;
        buf_printf(&others, "\"%s\", ", item->text.data);
    }
    TRY(buf_status(&others));
    return FAIL(diags, CODE_APP_MANAGER_OWNS, NOWHERE,
                "app-manager may install, start or remove %s on its own" HELP
                "under [app] in %s/etc/app-manager/app-manager.toml, write: exclude = [%s\"%s\"]",
                id_text(app).text, host->root, buf_str(&others).data, id_text(app).text);
}

Status app_manager_check(const Host *host, const Id *app, Severity severity, Diagnostics *diags)
{
    if (!host_is_shared(host))
        return STATUS_OK;
    Status status = check_excluded(host, app, DIAG_FILTER(diags, severity));
    return severity == SEVERITY_WARNING && !status_is_fatal(status) ? STATUS_OK : status;
}

Status app_manager_read_version(Arena *arena, const Host *host, const Id *app, const char **version,
                                Diagnostics *diags)
{
    Node *root;
    Status status = read_toml(arena, host, file_path("app/config/%s", id_text(app).text).text,
                              &root, AS_WARNINGS(diags));
    const Node *found =
        status == STATUS_OK ? node_member(node_member(root, "info"), "install_version") : NULL;
    *version = found && found->text.size ? found->text.data : NULL;
    return status_if_fatal(status);
}

Status app_manager_check_stopped(Stack *stack, const Host *host, const Id *app, Diagnostics *diags)
{
    FixedText path = fixed_text("/a/%s/local_status?format=json", id_text(app).text);
    TRY(stack_try(stack, (StackCall){"GET", path.text, .expected = "desc"}));
    const Node *status =
        node_member(node_member(node_member(stack->reply, "desc"), "content"), "status");
    if (status && !str_is(status->text, "Stop") && !str_is(status->text, "NoService") &&
        !str_is(status->text, "Uninstalled"))
        WARN(diags, CODE_APP_MANAGER_RUNNING, NOWHERE,
             "app-manager has %s as `%.*s`, so it may still be running the service" HELP
             "stop the app in app-manager before you start it here, or two copies will use the "
             "same data; if app-manager cannot stop it, end the process whose id is in "
             "%s/run/app_manager_app_%s",
             id_text(app).text, STR_BRIEF(status->text), host->root, id_text(app).text);
    return STATUS_OK;
}
