#include "installer/actions/service/gateway.h"

#include <errno.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "installer/sandbox/process.h"
#include "installer/stack/stack.h"
#include "registry/stack_apps.h"

static bool is_taken(const Bindings *bindings, int64_t number)
{
    bool taken = false;
    VEC_EACH (other, &bindings->others)
        taken |= other->s_addr == loopback_address((uint16_t)number).s_addr;
    return taken;
}

/* Chooses the address that the app had before, or else the next one that no app has ever had. */
static Status choose_address(const Gateway *gateway, Arena *arena, const Bindings *bindings,
                             Address *chosen, Diagnostics *diags)
{
    Addresses all = {0};
    TRY(registry_addresses(gateway->host->registry, arena, &all, diags));
    *chosen = (Address){gateway->app, all.count ? all.items[all.count - 1].number + 1 : 2, NULL};
    while (is_taken(bindings, chosen->number))
        chosen->number++;
    VEC_EACH (address, &all)
        if (id_equal(&address->app, &gateway->app) && !is_taken(bindings, address->number))
            *chosen = *address;
    return STATUS_OK;
}

/* Records the address in the registry before it is sent to the stack, so that an uninstall always
 * knows to release it. */
static Status find_route(Gateway *gateway, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(SqlTransaction) transaction = {0};
    Bindings bindings;
    Address address;
    TRY(bindings_read(&arena, gateway->host, &gateway->app, &bindings, diags));
    TRY(host_read(gateway->host, &transaction, diags));
    TRY(choose_address(gateway, &arena, &bindings, &address, diags));
    sql_end(&transaction);
    if (!str_is(str_of(address.name), gateway->name.text)) {
        TRY(host_write(gateway->host, &transaction, diags));
        TRY(choose_address(gateway, &arena, &bindings, &address, diags));
        address.name = gateway->name.text;
        TRY(registry_put_address(gateway->host->registry, &address, diags));
        TRY(sql_commit(&transaction, diags));
    }
    gateway->route = (Route){loopback_address((uint16_t)address.number), bindings.gateway};
    return STATUS_OK;
}

/* Registers in a child process, so that connections and signals never wait for the stack, and so
 * that libcurl's memory is freed afterwards. If it fails, it writes the reason to `answer`. */
static _Noreturn void register_in_child(const Gateway *gateway, Fd answer)
{
    Diagnostics diags = {0};
    Stack stack;
    dup2(answer, STDIN_FILENO);
    close(STDOUT_FILENO);
    close(STDERR_FILENO);
    fds_close_from(STDERR_FILENO + 1);
    Status status = stack_open(&stack, gateway->host, &diags);
    if (status == STATUS_OK)
        status = identity_register(&stack, &gateway->app, gateway->name.text, gateway->route.from,
                                   gateway->route.to);
    write_all(STDIN_FILENO,
              diags.list.count ? str_of(diags.list.items[0].message) : buf_str(&stack.error));
    _exit(status != STATUS_OK);
}

static Status begin_registering(Gateway *gateway, Diagnostics *diags)
{
    SCOPED(Pipe) answer = {-1, -1};
    TRY(find_route(gateway, diags));
    if (!pipe_open(&answer))
        return io_failed(diags, "register", "the app");
    pid_t registrar = fork();
    if (!registrar)
        register_in_child(gateway, answer.writer);
    if (registrar < 0)
        return io_failed(diags, "register", "the app");
    gateway->registrar = registrar;
    gateway->answer = answer.reader;
    answer.reader = -1;
    return STATUS_OK;
}

static bool reap_registrar(Gateway *gateway)
{
    int status = -1;
    TEMP_FAILURE_RETRY(waitpid(gateway->registrar, &status, 0));
    fd_close(&gateway->answer);
    gateway->registrar = 0;
    return !status;
}

static void finish_registering(Gateway *gateway, Diagnostics *diags)
{
    char why[512] = "";
    bool has_failed = read(gateway->answer, why, sizeof why - 1) < 0;
    has_failed |= !reap_registrar(gateway);
    if (has_failed && !gateway->has_warned)
        WARN(diags, CODE_STACK, NOWHERE,
             "cannot register the app with the stack at %s: %s" HELP
             "the app runs anyway, and its connections work once the stack is back",
             gateway->host->config.stack, why);
    gateway->has_warned = has_failed;
    relay_set_route(gateway->relay, has_failed ? NULL : &gateway->route);
}

Status gateway_open(Gateway *gateway, Host *host, const Generation *generation, pid_t inside,
                    Diagnostics *diags)
{
    fds_raise_limit(); /* each connection takes two */
    *gateway =
        (Gateway){.host = host, .app = generation->app, .name = fixed_text("%s", generation->name)};
    TRY(relay_open(&gateway->relay, diags));
    TRY(relay_add_port(gateway->relay, inside, STACK_HTTP_PORT, diags));
    TRY(relay_add_port(gateway->relay, inside, STACK_WEBSOCKET_PORT, diags));
    return begin_registering(gateway, diags);
}

void gateway_fds(const Gateway *gateway, Fd fds[2])
{
    fds[0] = gateway->relay ? relay_fd(gateway->relay) : -1;
    fds[1] = gateway->registrar ? gateway->answer : -1;
}

void gateway_work(Gateway *gateway, bool has_answer, Diagnostics *diags)
{
    if (!gateway->relay)
        return;
    if (has_answer)
        finish_registering(gateway, diags);
    relay_work(gateway->relay);
    if (!relay_needs_route(gateway->relay) || gateway->registrar)
        return;
    if (begin_registering(gateway, AS_WARNINGS(diags)) != STATUS_OK)
        relay_set_route(gateway->relay, NULL);
}

void gateway_close(Gateway *gateway)
{
    enum { TIMEOUT_MILLISECONDS = 1000 };
    if (gateway->registrar && !fd_await(gateway->answer, TIMEOUT_MILLISECONDS))
        kill(gateway->registrar, SIGKILL);
    if (gateway->registrar)
        reap_registrar(gateway);
    relay_close(gateway->relay);
    gateway->relay = NULL;
}
