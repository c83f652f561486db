#include "installer/sandbox/dns.h"

#include <arpa/inet.h>
#include <errno.h>
#include <resolv.h>
#include <sys/mman.h>
#include <unistd.h>

#define FORWARDER_ADDRESS "127.0.0.53"

static const unsigned char FORWARDER[] = {
#include "dns-forwarder.inc"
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

/* Since Linux 6.3, a host can ask that such a file be marked as a program. Older kernels refuse the
 * flag. */
static Fd open_program_in_memory(void)
{
    enum { EXECUTABLE = 0x10 }; /* MFD_EXEC */
    Fd file = memfd_create("decapp-dns", MFD_CLOEXEC | EXECUTABLE);
    return file < 0 && errno == EINVAL ? memfd_create("decapp-dns", MFD_CLOEXEC) : file;
}

Status dns_start(Process *process, const Netns *netns, User user, Diagnostics *diags)
{
    SCOPED(Fd) udp = -1, tcp = -1, program = open_program_in_memory();
    if (program < 0 || !write_all(program, (Str){(const char *)FORWARDER, sizeof FORWARDER}))
        return FAIL(diags, CODE_SANDBOX, NOWHERE,
                    "cannot put the sandbox's DNS forwarder in memory to run it: %s" HELP
                    "check that the sysctl vm.memfd_noexec is not 2, or give the app no network",
                    strerror(errno));
    in_addr_t address = inet_network(FORWARDER_ADDRESS);
    TRY(netns_listen(netns, SOCK_DGRAM, address, NS_DEFAULTPORT, &udp, diags));
    TRY(netns_listen(netns, SOCK_STREAM, address, NS_DEFAULTPORT, &tcp, diags));
    FixedText uid = fixed_text("%u", user.uid), gid = fixed_text("%u", user.gid);
    return process_start(
        process,
        &(Launch){.program = file_path("/proc/self/fd/%d", DNS_PROGRAM_FD).text,
                  .arguments = (const char *const[]){"decapp-dns", uid.text, gid.text, NULL},
                  .env = (const char *const[]){NULL},
                  .folder = "/",
                  .fds = {[DNS_UDP_FD] = udp, [DNS_TCP_FD] = tcp, [DNS_PROGRAM_FD] = program},
                  .fd_count = DNS_FD_COUNT},
        diags);
}
