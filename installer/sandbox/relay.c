#include "installer/sandbox/relay.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "installer/sandbox/netns.h"

enum {
    MAX_PORTS = 2,
    MAX_CONNECTIONS = 4096, /* further connections wait in the listener's queue */
    BLOCKS_AT_A_TIME = 16,  /* so that one fast stream starves no other */
    INSIDE = 0,
    OUTSIDE = 1,
};

typedef enum { CONN_FREE, CONN_WAITING, CONN_CONNECTING, CONN_OPEN } ConnectionState;

/* One socket, and the stream that comes from it. */
typedef struct {
    Fd fd;
    bool readable, hung_up, drained;
} End;

typedef struct {
    ConnectionState state;
    End ends[2];
    uint16_t port;
    bool has_retried;
} Connection;

struct Relay {
    Fd events, listeners[MAX_PORTS];
    uint16_t ports[MAX_PORTS];
    size_t port_count, used, waiting; /* only the first `used` of `conns` were ever taken */
    bool has_route, has_queued_clients;
    Route route;
    char block[64 * 1024];
    Connection conns[MAX_CONNECTIONS];
};

/* Each epoll event has a token. Those below MAX_PORTS are the listeners, and after them each
 * connection has two, one for each end. */
static bool watch(const Relay *relay, int operation, Fd fd, size_t token)
{
    struct epoll_event event = {EPOLLIN | EPOLLOUT | EPOLLRDHUP | EPOLLET, {.u64 = token}};
    return epoll_ctl(relay->events, operation, fd, &event) == 0;
}

static bool watch_end(const Relay *relay, int operation, const Connection *conn, size_t side)
{
    return watch(relay, operation, conn->ends[side].fd,
                 MAX_PORTS + 2 * (size_t)(conn - relay->conns) + side);
}

static bool take_socket(Connection *conn, size_t side, Fd fd)
{
    conn->ends[side] = (End){.fd = fd};
    return fd >= 0 && setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) == 0;
}

static void close_end(const Relay *relay, End *end)
{
    /* A child that is being started may hold a copy, which would keep its events coming. */
    if (end->fd >= 0)
        epoll_ctl(relay->events, EPOLL_CTL_DEL, end->fd, NULL);
    fd_close(&end->fd);
}

/* A stream that broke off must not look complete to the other side. */
static void drop(const Relay *relay, Connection *conn)
{
    bool is_complete = conn->ends[INSIDE].drained && conn->ends[OUTSIDE].drained;
    for (size_t side = 0; side < 2; side++) {
        if (!is_complete && !conn->ends[side].drained)
            setsockopt(conn->ends[side].fd, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0},
                       sizeof(struct linger));
        close_end(relay, &conn->ends[side]);
    }
    conn->state = CONN_FREE;
}

static void wait_or_drop(Relay *relay, Connection *conn)
{
    if (conn->has_retried) {
        drop(relay, conn);
        return;
    }
    close_end(relay, &conn->ends[OUTSIDE]);
    conn->state = CONN_WAITING;
    conn->has_retried = true;
    relay->waiting++;
}

static void connect_outside(Relay *relay, Connection *conn)
{
    struct sockaddr_in from = {.sin_family = AF_INET, .sin_addr = relay->route.from};
    struct sockaddr_in to = {
        .sin_family = AF_INET, .sin_port = htons(conn->port), .sin_addr = relay->route.to};
    Fd fd = conn->ends[OUTSIDE].fd >= 0
                ? conn->ends[OUTSIDE].fd
                : socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    conn->state = CONN_CONNECTING;
    if (!take_socket(conn, OUTSIDE, fd) || !relay->has_route ||
        setsockopt(fd, IPPROTO_IP, IP_BIND_ADDRESS_NO_PORT, &(int){1}, sizeof(int)) ||
        bind(fd, (struct sockaddr *)&from, sizeof from) ||
        (connect(fd, (struct sockaddr *)&to, sizeof to) && errno != EINPROGRESS) ||
        !watch_end(relay, EPOLL_CTL_ADD, conn, OUTSIDE))
        wait_or_drop(relay, conn);
}

static Connection *find_free_connection(Relay *relay)
{
    for (size_t i = 0; i < relay->used; i++)
        if (relay->conns[i].state == CONN_FREE)
            return &relay->conns[i];
    return relay->used < MAX_CONNECTIONS ? &relay->conns[relay->used++] : NULL;
}

static void accept_clients(Relay *relay, size_t listener)
{
    for (;;) {
        /* The outer socket comes first, so that a lack of descriptors only makes a caller wait. */
        Connection *conn = find_free_connection(relay);
        SCOPED(Fd) outside =
            conn ? socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0) : -1;
        Fd inside = outside < 0 ? -1
                                : accept4(relay->listeners[listener], NULL, NULL,
                                          SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (inside < 0) {
            relay->has_queued_clients |= outside < 0 || errno != EAGAIN;
            return;
        }
        *conn = (Connection){.port = relay->ports[listener], .ends[OUTSIDE].fd = outside};
        outside = -1;
        if (take_socket(conn, INSIDE, inside) && watch_end(relay, EPOLL_CTL_ADD, conn, INSIDE))
            connect_outside(relay, conn);
        else
            drop(relay, conn);
    }
}

/* Moves what it can from one end to the other; false if the sender has broken off. */
static bool pump(Relay *relay, Connection *conn, size_t side)
{
    End *from = &conn->ends[side], *to = &conn->ends[!side];
    for (int i = 0; i < BLOCKS_AT_A_TIME; i++) {
        if (!from->readable || from->drained)
            return true;
        ssize_t size = recv(from->fd, relay->block, sizeof relay->block, MSG_PEEK);
        if (size < 0) {
            from->readable = false;
            return errno == EAGAIN;
        }
        ssize_t sent = size ? send(to->fd, relay->block, (size_t)size, MSG_NOSIGNAL)
                            : shutdown(to->fd, SHUT_WR);
        if (sent <= 0) {
            from->drained =
                !size || errno != EAGAIN; /* a receiver that is gone may still have replied */
            return true;
        }
        if (recv(from->fd, relay->block, (size_t)sent, MSG_TRUNC) != sent)
            return false;
        from->readable = from->hung_up || sent < size || size == sizeof relay->block;
    }
    return watch_end(relay, EPOLL_CTL_MOD, conn, side); /* which makes its event come again */
}

static void serve(Relay *relay, Connection *conn, size_t side, uint32_t events)
{
    End *end = &conn->ends[side];
    end->hung_up |= (events & (EPOLLRDHUP | EPOLLHUP | EPOLLERR)) != 0;
    end->readable |= end->hung_up || events & EPOLLIN;
    if (conn->state == CONN_CONNECTING && side == OUTSIDE) {
        int failure = 0;
        getsockopt(end->fd, SOL_SOCKET, SO_ERROR, &failure, &(socklen_t){sizeof failure});
        conn->state = CONN_OPEN;
        if (failure && failure != ECONNRESET && failure != EPIPE)
            wait_or_drop(relay, conn);
    }
    if (conn->state == CONN_OPEN && (!pump(relay, conn, INSIDE) || !pump(relay, conn, OUTSIDE) ||
                                     (conn->ends[INSIDE].drained && conn->ends[OUTSIDE].drained)))
        drop(relay, conn);
}

static void accept_all_clients(Relay *relay)
{
    relay->has_queued_clients = false;
    for (size_t listener = 0; listener < relay->port_count; listener++)
        accept_clients(relay, listener);
}

void relay_work(Relay *relay)
{
    struct epoll_event events[64];
    bool has_clients = relay->has_queued_clients;
    for (int i = 0, count = epoll_wait(relay->events, events, COUNT_OF(events), 0); i < count;
         i++) {
        size_t token = (size_t)events[i].data.u64;
        has_clients |= token < MAX_PORTS;
        if (token >= MAX_PORTS)
            serve(relay, &relay->conns[(token - MAX_PORTS) / 2], (token - MAX_PORTS) % 2,
                  events[i].events);
    }
    if (has_clients) /* last, so that no old event reaches a new connection in a reused slot */
        accept_all_clients(relay);
}

bool relay_needs_route(const Relay *relay)
{
    return relay->waiting > 0;
}

void relay_set_route(Relay *relay, const Route *route)
{
    relay->has_route = route != NULL;
    if (route)
        relay->route = *route;
    relay->waiting = 0;
    for (size_t i = 0; i < relay->used; i++)
        if (relay->conns[i].state == CONN_WAITING)
            connect_outside(relay, &relay->conns[i]);
    if (relay->has_queued_clients)
        accept_all_clients(relay);
}

Status relay_open(Relay **relay, Diagnostics *diags)
{
    NEED(*relay = calloc(1, sizeof(Relay)));
    (*relay)->events = epoll_create1(EPOLL_CLOEXEC);
    return (*relay)->events < 0 ? io_failed(diags, "start", "the relay") : STATUS_OK;
}

Status relay_add_port(Relay *relay, pid_t inside, uint16_t port, Diagnostics *diags)
{
    size_t token = relay->port_count++;
    relay->ports[token] = port;
    relay->listeners[token] = -1;
    SCOPED(Netns) netns = {-1, -1};
    TRY(netns_open(&netns, inside, diags));
    TRY(netns_listen(&netns, SOCK_STREAM, INADDR_LOOPBACK, port, &relay->listeners[token], diags));
    return watch(relay, EPOLL_CTL_ADD, relay->listeners[token], token)
               ? STATUS_OK
               : io_failed(diags, "start", "the relay");
}

Fd relay_fd(const Relay *relay)
{
    return relay->events;
}

void relay_close(Relay *relay)
{
    if (!relay)
        return;
    for (size_t i = 0; i < relay->used; i++)
        for (size_t side = 0; side < 2 && relay->conns[i].state != CONN_FREE; side++)
            fd_close(&relay->conns[i].ends[side].fd);
    for (size_t i = 0; i < relay->port_count; i++)
        fd_close(&relay->listeners[i]);
    fd_close(&relay->events);
    free(relay);
}
