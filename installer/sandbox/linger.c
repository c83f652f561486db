#include "installer/sandbox/linger.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include "installer/sandbox/process.h"
#include "installer/system/wait.h"

enum {
    MAX_MILLISECONDS = 5000,
    /* slirp4netns acknowledges what it has only buffered. The other side's close shows that all has
     * arrived, but some never close. */
    HELPER_MILLISECONDS = 250,
    PAUSE_MILLISECONDS = 2,
};

/* A set of TCP states. */
#define STATE(name) (1U << TCP_##name)
enum { SENDING = STATE(FIN_WAIT1) | STATE(CLOSING) | STATE(LAST_ACK), SENT = STATE(FIN_WAIT2) };

static Fd open_table(pid_t inside, const char *name)
{
    return open(file_path("/proc/%d/net/%s", inside, name).text, O_RDONLY | O_CLOEXEC);
}

void linger_open(Linger *linger, pid_t inside)
{
    *linger = (Linger){open_table(inside, "snmp"),
                       {open_table(inside, "tcp"), open_table(inside, "tcp6")}};
}

/* Checks the TCP counters first, because reading a table of connections takes milliseconds even if
 * it is empty. In /proc/net/snmp, the number of connections opened follows MaxConn, which is always
 * -1. */
static bool has_never_connected(const Linger *linger)
{
    char text[4096] = "";
    return read(linger->counters, text, sizeof text - 1) > 0 && strstr(text, " -1 0 ");
}

/* A line is `NUMBER: LOCAL:PORT REMOTE:PORT STATE ...` in hexadecimal. The last eight digits of an
 * address are its last four bytes, as they lie in memory. */
static unsigned state_if_outward(Str line)
{
    Str fields[6];
    uint64_t address, state;
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        if (!str_next(&line, " :", &fields[i]))
            return 0;
    return fields[1].size >= 8 &&
                   str_to_number(str_from(fields[1], fields[1].size - 8), 16, &address) &&
                   ntohl((uint32_t)address) >> IN_CLASSA_NSHIFT != IN_LOOPBACKNET &&
                   str_to_number(fields[5], 16, &state) && state <= TCP_CLOSING
               ? 1U << state
               : 0;
}

static unsigned outward_states(const Linger *linger)
{
    enum { MAX_BYTES = 16 << 20 };
    SCOPED(Buf) text = {0};
    for (size_t i = 0; i < COUNT_OF(linger->tables); i++)
        if (lseek(linger->tables[i], 0, SEEK_SET) == 0)
            file_read_all(linger->tables[i], "/proc/net/tcp", MAX_BYTES, &text, UNREPORTED);
    unsigned states = 0;
    for (Str rest = buf_str(&text), line; str_next(&rest, "\n", &line);)
        states |= state_if_outward(line);
    return states;
}

void linger_wait(const Linger *linger, Fd give_up)
{
    if (has_never_connected(linger))
        return;
    uint64_t start = clock_milliseconds(), last_sending = start;
    for (unsigned states; (states = outward_states(linger)) & (SENDING | SENT);) {
        uint64_t now = clock_milliseconds();
        if (states & SENDING)
            last_sending = now;
        if (now - start > MAX_MILLISECONDS || now - last_sending > HELPER_MILLISECONDS ||
            fd_await(give_up, PAUSE_MILLISECONDS))
            return;
    }
}

void linger_close(Linger *linger)
{
    fd_close(&linger->counters);
    for (size_t i = 0; i < COUNT_OF(linger->tables); i++)
        fd_close(&linger->tables[i]);
}
