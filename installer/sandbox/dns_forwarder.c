/* The sandbox's name server (dns.h). It is a program of its own, because the C library's resolver
 * takes locks, and after a mere fork another thread of the caller's may have left one held. */
#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <resolv.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "installer/sandbox/dns.h"
#include "installer/system/wait.h"

enum {
    MAX_QUERIES = 960, /* over UDP at once, each with a socket; the oldest makes way for another */
    MAX_QUERY_SIZE = 1232, /* what fits in any IPv6 packet */
    MAX_CONNECTIONS = 64,  /* at once, each in a process of its own; further ones wait */
    MAX_SECONDS = 60,      /* for one connection */
};

/* A message as TCP carries it. Over UDP there is no length in front. */
typedef struct {
    uint16_t length; /* in network order */
    union {
        HEADER header;
        unsigned char bytes[NS_MAXMSG];
    };
} Message;

static void mark_as_failed(HEADER *header)
{
    header->qr = 1;
    header->rcode = ns_r_servfail;
}

/* Reads the host's settings of this moment. If our user may not, `resolver` keeps those that we
 * could read at the start. */
static void refresh(struct __res_state *resolver)
{
    if (access(_PATH_RESCONF, R_OK) == 0) {
        res_nclose(resolver);
        res_ninit(resolver);
    }
}

/* TCP is rare, so each connection has a process, which hands its queries to the C library. */

static _Noreturn void answer_connection(struct __res_state *resolver, Fd client)
{
    Message query, answer;
    alarm(MAX_SECONDS);
    resolver->options |= RES_USEVC;
    while (recv(client, &query.length, sizeof query.length, MSG_WAITALL) == sizeof query.length) {
        int size = ntohs(query.length);
        if (size < NS_HFIXEDSZ || recv(client, query.bytes, (size_t)size, MSG_WAITALL) != size)
            break;
        int answered = res_nsend(resolver, query.bytes, size, answer.bytes, sizeof answer.bytes);
        Message *reply = answered > 0 ? &answer : &query;
        if (answered > 0)
            answer.length = htons((uint16_t)answered);
        else
            mark_as_failed(&query.header);
        struct iovec parts[] = {{&reply->length, sizeof reply->length},
                                {reply->bytes, ntohs(reply->length)}};
        if (writev(client, parts, COUNT_OF(parts)) < 0)
            break;
    }
    _exit(0);
}

/* True if a new process is answering it. */
static bool take_connection(struct __res_state *resolver)
{
    SCOPED(Fd) client = accept(DNS_TCP_FD, NULL, NULL);
    refresh(resolver);
    pid_t child = client >= 0 ? fork() : -1;
    if (child)
        return child > 0;
    dup2(client, DNS_TCP_FD);
    closefrom(DNS_TCP_FD + 1);
    answer_connection(resolver, DNS_TCP_FD);
}

/* The C library would need a process for each query over UDP too, and names that get no answer
 * would use those up. So we ask the servers ourselves, in its order and with its time limits. */

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} SocketAddress;

typedef struct {
    SocketAddress client, servers[MAXNS];
    int server_count, seconds, tries, max_tries;
    Fd socket; /* to the server that is being asked */
    uint64_t received, deadline;
    size_t size; /* 0 if this slot is free */
    union {
        HEADER header;
        unsigned char bytes[MAX_QUERY_SIZE];
    };
} Query;

static void finish(Query *query, const void *answer, size_t size)
{
    sendto(DNS_UDP_FD, answer, size, 0, &query->client.any, sizeof query->client.v4);
    fd_close(&query->socket);
    query->size = 0;
}

static void give_up(Query *query)
{
    mark_as_failed(&query->header);
    finish(query, query->bytes, query->size);
}

static void ask_next_server(Query *query)
{
    while (query->tries < query->max_tries) {
        const SocketAddress *server = &query->servers[query->tries++ % query->server_count];
        fd_close(&query->socket);
        query->socket = socket(server->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK, 0);
        query->deadline = clock_milliseconds() + (uint64_t)query->seconds * 1000;
        if (connect(query->socket, &server->any, sizeof *server) == 0 &&
            send(query->socket, query->bytes, query->size, 0) >= 0)
            return;
    }
    give_up(query);
}

/* An answer that is cut short goes back as it is, and the client asks again over TCP. */
static void take_answer(Query *query)
{
    Message answer;
    ssize_t size = recv(query->socket, answer.bytes, sizeof answer.bytes, 0);
    if (size < 0 ? errno == EAGAIN : size < NS_HFIXEDSZ || answer.header.id != query->header.id)
        return;
    if (size < 0 || answer.header.rcode == ns_r_servfail || answer.header.rcode == ns_r_notimpl ||
        answer.header.rcode == ns_r_refused)
        ask_next_server(query);
    else
        finish(query, answer.bytes, (size_t)size);
}

/* A free slot, or else that of the oldest query. */
static Query *make_room(Query *queries)
{
    Query *oldest = queries;
    for (Query *query = queries; query < queries + MAX_QUERIES; query++) {
        if (!query->size)
            return query;
        if (query->received < oldest->received)
            oldest = query;
    }
    give_up(oldest);
    return oldest;
}

/* False if none was waiting. */
static bool take_query(Query *queries, const struct __res_state *resolver)
{
    Query query = {.server_count = resolver->nscount,
                   .seconds = LARGER(resolver->retrans, 1),
                   .max_tries = LARGER(resolver->retry, 1) * resolver->nscount,
                   .socket = -1,
                   .received = clock_milliseconds()};
    ssize_t size = recvfrom(DNS_UDP_FD, query.bytes, sizeof query.bytes, 0, &query.client.any,
                            &(socklen_t){sizeof query.client});
    if (size < NS_HFIXEDSZ)
        return size >= 0;
    query.size = (size_t)size;
    for (int i = 0; i < resolver->nscount; i++) {
        if (resolver->nsaddr_list[i].sin_family == AF_INET)
            query.servers[i].v4 = resolver->nsaddr_list[i];
        else if (resolver->_u._ext.nsaddrs[i]) /* where glibc keeps an IPv6 address */
            query.servers[i].v6 = *resolver->_u._ext.nsaddrs[i];
    }
    Query *slot = make_room(queries);
    *slot = query;
    ask_next_server(slot);
    return true;
}

/* Waits for one of the two listeners, and meanwhile looks after the queries that are out. */
static void await_clients(Query *queries, struct pollfd *events, bool has_children)
{
    enum { TICK_MILLISECONDS = 100, LISTENERS = 2 };
    nfds_t count = LISTENERS;
    for (size_t i = 0; i < MAX_QUERIES; i++)
        if (queries[i].size)
            events[count++] = (struct pollfd){queries[i].socket, POLLIN, 0};
    poll(events, count, count > LISTENERS || has_children ? TICK_MILLISECONDS : -1);
    const struct pollfd *event = events + LISTENERS;
    uint64_t now = clock_milliseconds();
    for (Query *query = queries; event < events + count; query++) {
        if (query->size && event++->revents)
            take_answer(query);
        else if (query->size && now >= query->deadline)
            ask_next_server(query);
    }
}

int main(int count, char **arguments)
{
    static Query queries[MAX_QUERIES];
    struct pollfd events[2 + MAX_QUERIES];
    struct __res_state resolver = {0};
    if (count != 3 || res_ninit(&resolver) ||
        !user_become(
            (User){(uid_t)strtoul(arguments[1], NULL, 10), (gid_t)strtoul(arguments[2], NULL, 10)}))
        return EXIT_FAILURE;
    prctl(PR_SET_PDEATHSIG, SIGKILL); /* again, since a change of user clears it */
    prctl(PR_SET_NAME, "decapp-dns");
    for (size_t children = 0;;) {
        while (children && waitpid(-1, NULL, WNOHANG) > 0)
            children--;
        events[DNS_UDP_FD] = (struct pollfd){DNS_UDP_FD, POLLIN, 0};
        events[DNS_TCP_FD] =
            (struct pollfd){children < MAX_CONNECTIONS ? DNS_TCP_FD : -1, POLLIN, 0};
        await_clients(queries, events, children);
        if (events[DNS_TCP_FD].revents)
            children += take_connection(&resolver);
        if (!events[DNS_UDP_FD].revents)
            continue;
        refresh(&resolver);
        for (size_t i = 0; i < MAX_QUERIES / 8 && take_query(queries, &resolver); i++)
            continue; /* in batches, since the kernel drops what overflows the socket */
    }
}
