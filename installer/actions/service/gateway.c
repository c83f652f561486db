#include "installer/actions/service/gateway.h"

#include <errno.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "installer/sandbox/process.h"
#include "installer/stack/identity.h"
#include "registry/addresses.h"

static bool is_taken(const Bindings *bindings, int64_t number)
{
    bool taken = false;
    VEC_EACH (other, &bindings->others)
        taken |= other->s_addr == loopback_address((uint16_t)number).s_addr;
    return taken;
}

/* The app's own address, or the next one that has never been anyone's. */
static Status choose_address(const StackLine *line, Arena *arena, const Bindings *bindings,
                             Address *chosen, Diagnostics *diags)
{
    Addresses all = {0};
    TRY(registry_addresses(line->host->registry, arena, &all, diags));
    *chosen = (Address){line->app, all.count ? all.items[all.count - 1].number + 1 : 2, NULL};
    while (is_taken(bindings, chosen->number))
        chosen->number++;
    VEC_EACH (address, &all)
        if (id_equal(&address->app, &line->app) && !is_taken(bindings, address->number))
            *chosen = *address;
    return STATUS_OK;
}

/* The address is on record before the stack hears of it, so that an uninstall takes it back. */
static Status find_route(StackLine *line, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Transaction) transaction = {0};
    Bindings bindings;
    Address address;
    TRY(bindings_read(&arena, line->host, &line->app, &bindings, diags));
    TRY(host_read(line->host, &transaction, diags));
    TRY(choose_address(line, &arena, &bindings, &address, diags));
    transaction_release(&transaction);
    if (!str_is(str_of(address.name), line->name.text)) {
        TRY(host_write(line->host, &transaction, diags));
        TRY(choose_address(line, &arena, &bindings, &address, diags));
        address.name = line->name.text;
        TRY(registry_put_address(line->host->registry, &address, diags));
        TRY(transaction_commit(&transaction, diags));
    }
    line->route = (Route){loopback_address((uint16_t)address.number), bindings.gateway};
    return STATUS_OK;
}

/* In a process of its own, so that connections and signals never wait for the stack, and libcurl's
 * memory is not kept. It writes why it failed, if it did. */
static _Noreturn void register_in_child(const StackLine *line, Fd answer)
{
    Diagnostics diags = {0};
    Stack stack;
    dup2(answer, STDIN_FILENO);
    close(STDOUT_FILENO);
    close(STDERR_FILENO);
    fds_close_from(STDERR_FILENO + 1);
    Status status = stack_open(&stack, line->host, &diags);
    if (status == STATUS_OK)
        status = identity_register(&stack, &line->app, line->name.text, line->route.from,
                                   line->route.to);
    write_all(STDIN_FILENO,
              diags.list.count ? str_of(diags.list.items[0].message) : buf_str(&stack.why));
    _exit(status != STATUS_OK);
}

static Status begin_registering(StackLine *line, Diagnostics *diags)
{
    SCOPED(Pipe) answer = {-1, -1};
    TRY(find_route(line, diags));
    if (!pipe_open(&answer))
        return io_failed(diags, "register", "the app");
    pid_t registrar = fork();
    if (!registrar)
        register_in_child(line, answer.writer);
    if (registrar < 0)
        return io_failed(diags, "register", "the app");
    line->registrar = registrar;
    line->answer = answer.reader;
    answer.reader = -1;
    return STATUS_OK;
}

static bool reap_registrar(StackLine *line)
{
    int status = -1;
    TEMP_FAILURE_RETRY(waitpid(line->registrar, &status, 0));
    fd_close(&line->answer);
    line->registrar = 0;
    return !status;
}

static void finish_registering(StackLine *line, Diagnostics *diags)
{
    char why[512] = "";
    bool has_failed = read(line->answer, why, sizeof why - 1) < 0;
    has_failed |= !reap_registrar(line);
    if (has_failed && !line->has_warned)
        WARN(diags, CODE_STACK, NOWHERE,
             "cannot register the app with the stack at %s: %s" HELP
             "the app runs all the same, and its connections work once the stack is back",
             line->host->config.stack, why);
    line->has_warned = has_failed;
    relay_set_route(line->relay, has_failed ? NULL : &line->route);
}

Status stack_line_open(StackLine *line, Host *host, const Generation *generation, pid_t inside,
                       Diagnostics *diags)
{
    fds_raise_limit(); /* each connection takes two */
    *line = (StackLine){
        .host = host, .app = generation->app, .name = file_path("%s", generation->name)};
    TRY(relay_open(&line->relay, diags));
    TRY(relay_add_port(line->relay, inside, STACK_HTTP_PORT, diags));
    TRY(relay_add_port(line->relay, inside, STACK_WEBSOCKET_PORT, diags));
    return begin_registering(line, diags);
}

void stack_line_fds(const StackLine *line, Fd fds[2])
{
    fds[0] = line->relay ? relay_fd(line->relay) : -1;
    fds[1] = line->registrar ? line->answer : -1;
}

void stack_line_work(StackLine *line, bool has_answer, Diagnostics *diags)
{
    if (!line->relay)
        return;
    if (has_answer)
        finish_registering(line, diags);
    relay_work(line->relay);
    if (!relay_needs_route(line->relay) || line->registrar)
        return;
    SCOPED(Diagnostics) trouble = {0};
    if (begin_registering(line, &trouble) != STATUS_OK)
        relay_set_route(line->relay, NULL);
    diag_merge(diags, &trouble, SEVERITY_WARNING);
}

void stack_line_close(StackLine *line)
{
    enum { TIMEOUT_MILLISECONDS = 1000 };
    if (line->registrar && !fd_await(line->answer, TIMEOUT_MILLISECONDS))
        kill(line->registrar, SIGKILL);
    if (line->registrar)
        reap_registrar(line);
    relay_close(line->relay);
    line->relay = NULL;
}
