#include "installer/sandbox/dns.h"

#include <arpa/inet.h>
#include <poll.h>
#include <resolv.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#define FORWARDER_ADDRESS "127.0.0.53"

enum {
    MAX_QUERIES = 32, /* at once, each in a process of its own; further ones wait */
    MAX_SECONDS = 60, /* for one query, or one TCP connection */
    UDP_FD = 0,
    TCP_FD = 1,
};

Status dns_write_resolv_conf(Buf *out)
{
    enum { MAX_BYTES = 64 * 1024 };
    SCOPED(Buf) text = {0};
    /* A host may well have no such file. */
    if (file_read(_PATH_RESCONF, MAX_BYTES, &text, UNREPORTED) == STATUS_NO_MEMORY)
        return STATUS_NO_MEMORY;
    /* Unless a later line names others, the domain of the host's own name is searched. */
    char host[HOST_NAME_MAX + 1] = "";
    const char *dot = gethostname(host, sizeof host - 1) ? NULL : strchr(host, '.');
    if (dot)
        buf_printf(out, "search %s\n", dot + 1);
    for (Str rest = buf_str(&text), line; str_next(&rest, "\n", &line);)
        if (!str_starts(line, str_of("nameserver")) && !strchr("#;", *line.data))
            buf_printf(out, "%.*s\n", STR_ARG(line));
    /* The forwarder does the waiting and the retrying, and always answers in the end. */
    buf_add(out, str_of("nameserver " FORWARDER_ADDRESS "\noptions timeout:30 attempts:1\n"));
    return buf_status(out);
}

/* A message as TCP carries it. Over UDP there is no length in front. */
typedef struct {
    uint16_t length; /* in network order */
    union {
        HEADER header;
        unsigned char bytes[NS_MAXMSG];
    };
} Message;

typedef struct {
    User user;
    struct __res_state resolver;
} Forwarder;

/* Gives the size of the answer. If no server gives one, that is the query marked as failed. */
static size_t resolve(Forwarder *forwarder, unsigned long options, const Message *query,
                      size_t size, Message *answer)
{
    forwarder->resolver.options |= options;
    int answered = res_nsend(&forwarder->resolver, query->bytes, (int)size, answer->bytes,
                             sizeof answer->bytes);
    if (answered > 0)
        return (size_t)answered;
    memcpy(answer->bytes, query->bytes, size);
    answer->header.qr = 1;
    answer->header.rcode = ns_r_servfail;
    return size;
}

static void answer_connection(Forwarder *forwarder, Fd client, Message *query, Message *answer)
{
    while (recv(client, &query->length, sizeof query->length, MSG_WAITALL) ==
           sizeof query->length) {
        ssize_t size = ntohs(query->length);
        if (size < NS_HFIXEDSZ || recv(client, query->bytes, (size_t)size, MSG_WAITALL) != size)
            return;
        size_t answered = resolve(forwarder, RES_USEVC, query, (size_t)size, answer);
        answer->length = htons((uint16_t)answered);
        struct iovec parts[] = {{&answer->length, sizeof answer->length},
                                {answer->bytes, answered}};
        if (writev(client, parts, COUNT_OF(parts)) < 0)
            return;
    }
}

/* Takes one datagram or connection; true if a new process is answering it. */
static bool take_client(Forwarder *forwarder, Fd listener)
{
    Message query, answer;
    struct sockaddr_in sender;
    struct sockaddr *name = (struct sockaddr *)&sender;
    SCOPED(Fd) client = listener == TCP_FD ? accept(TCP_FD, NULL, NULL) : -1;
    ssize_t size = listener == UDP_FD ? recvfrom(UDP_FD, query.bytes, sizeof query.bytes, 0, name,
                                                 &(socklen_t){sizeof sender})
                                      : 0;
    pid_t child = client >= 0 || size >= NS_HFIXEDSZ ? fork() : -1;
    if (child)
        return child > 0;
    alarm(MAX_SECONDS);
    if (access(_PATH_RESCONF, R_OK) == 0) /* else keep what decapp could read at the start */
        res_ninit(&forwarder->resolver);
    if (client >= 0)
        answer_connection(forwarder, client, &query, &answer);
    else /* an answer that is cut short goes back as it is, and the client asks again over TCP */
        sendto(UDP_FD, answer.bytes, resolve(forwarder, RES_IGNTC, &query, (size_t)size, &answer),
               0, name, sizeof sender);
    _exit(0);
}

static void forward(const void *context)
{
    enum { REAP_MILLISECONDS = 1000 };
    Forwarder forwarder = *(const Forwarder *)context;
    for (size_t busy = 0;;) {
        while (busy && waitpid(-1, NULL, busy < MAX_QUERIES ? WNOHANG : 0) > 0)
            busy--;
        struct pollfd events[] = {{UDP_FD, POLLIN, 0}, {TCP_FD, POLLIN, 0}};
        poll(events, COUNT_OF(events), busy ? REAP_MILLISECONDS : -1);
        for (size_t i = 0; i < COUNT_OF(events); i++)
            busy += events[i].revents && take_client(&forwarder, events[i].fd);
    }
}

static const char *prepare(const void *context)
{
    return user_become(((const Forwarder *)context)->user) ? NULL : "become its user";
}

Status dns_start(Process *process, const Netns *netns, User user, Diagnostics *diags)
{
    SCOPED(Fd) udp = -1, tcp = -1;
    in_addr_t address = inet_network(FORWARDER_ADDRESS);
    TRY(netns_listen(netns, SOCK_DGRAM, address, NS_DEFAULTPORT, &udp, diags));
    TRY(netns_listen(netns, SOCK_STREAM, address, NS_DEFAULTPORT, &tcp, diags));
    Forwarder forwarder = {.user = user};
    if (res_ninit(&forwarder.resolver))
        return io_failed(diags, "read", _PATH_RESCONF);
    Status status = process_start(process,
                                  &(Launch){.program = "the DNS forwarder",
                                            .function = forward,
                                            .folder = "/",
                                            .fds = {[UDP_FD] = udp, [TCP_FD] = tcp},
                                            .fd_count = 2,
                                            .prepare = prepare,
                                            .context = &forwarder},
                                  diags);
    res_nclose(&forwarder.resolver);
    return status;
}
