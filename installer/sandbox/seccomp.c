#include "installer/sandbox/seccomp.h"

#include <errno.h>
#include <sched.h>
#include <seccomp.h>
#include <sys/ioctl.h>
#include <sys/personality.h>
#include <sys/socket.h>

/* These are all that Flatpak 1.16 refuses, and io_uring. Programs for another architecture than
 * decapp's own are killed, as there, since their calls have other numbers. */

typedef struct {
    int error;
    const char *calls; /* separated by spaces */
} Refusal;

static const Refusal REFUSALS[] = {
    /* Keyrings are not in any namespace; nor are the kernel's log, quotas and accounting. */
    {EPERM, "add_key keyctl request_key syslog quotactl acct"},
    /* These would rearrange the sandbox. */
    {EPERM, "unshare setns mount umount umount2 pivot_root chroot"},
    /* Services do not need these, and they have a history of kernel bugs. */
    {EPERM, "ptrace perf_event_open modify_ldt uselib"},
    {EPERM, "mbind move_pages migrate_pages get_mempolicy set_mempolicy"},
    /* Callers of newer calls fall back to older ones, whose arguments a filter can see. */
    {ENOSYS, "open_tree move_mount fsopen fsconfig fsmount fspick mount_setattr clone3"},
    {ENOSYS, "io_uring_setup io_uring_enter io_uring_register"},
};

#if defined(__s390__)
#define CLONE_FLAGS_ARGUMENT 1
#else
#define CLONE_FLAGS_ARGUMENT 0
#endif

static const struct {
    int call;
    struct scmp_arg_cmp when;
} REFUSED_ARGUMENTS[] = {
    {SCMP_SYS(clone), {CLONE_FLAGS_ARGUMENT, SCMP_CMP_MASKED_EQ, CLONE_NEWUSER, CLONE_NEWUSER}},
    {SCMP_SYS(personality), {0, SCMP_CMP_NE, PER_LINUX, 0}},
    /* These type into the caller's terminal. The kernel ignores the request's upper half. */
    {SCMP_SYS(ioctl), {1, SCMP_CMP_MASKED_EQ, UINT32_MAX, TIOCSTI}},
    {SCMP_SYS(ioctl), {1, SCMP_CMP_MASKED_EQ, UINT32_MAX, TIOCLINUX}},
};

/* These give 0, or a negated errno. */

static int refuse_calls(scmp_filter_ctx filter, const Refusal *refusal)
{
    int result = 0;
    for (Str rest = str_of(refusal->calls), name; !result && str_next(&rest, " ", &name);) {
        char text[32] = "";
        memcpy(text, name.data, SMALLER(name.size, sizeof text - 1));
        result = seccomp_rule_add(filter, SCMP_ACT_ERRNO((unsigned)refusal->error),
                                  seccomp_syscall_resolve_name(text), 0);
    }
    return result;
}

/* Other families, such as AF_VSOCK, lead past the network namespace or load rare modules. */
static int refuse_socket_families(scmp_filter_ctx filter)
{
    enum { HIGHEST_ALLOWED = AF_NETLINK };
    const uint32_t action = SCMP_ACT_ERRNO(EAFNOSUPPORT);
    int result = seccomp_rule_add(filter, action, SCMP_SYS(socket), 1,
                                  SCMP_A0(SCMP_CMP_GT, HIGHEST_ALLOWED, 0));
    for (unsigned family = AF_UNSPEC + 1; !result && family < HIGHEST_ALLOWED; family++)
        if (family != AF_UNIX && family != AF_INET && family != AF_INET6)
            result = seccomp_rule_add(filter, action, SCMP_SYS(socket), 1,
                                      SCMP_A0(SCMP_CMP_EQ, family, 0));
    return result;
}

Status seccomp_write_filter(Fd file, Diagnostics *diags)
{
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
    NEED(filter);
    int result = refuse_socket_families(filter);
    for (size_t i = 0; !result && i < COUNT_OF(REFUSALS); i++)
        result = refuse_calls(filter, &REFUSALS[i]);
    for (size_t i = 0; !result && i < COUNT_OF(REFUSED_ARGUMENTS); i++)
        result = seccomp_rule_add_array(filter, SCMP_ACT_ERRNO(EPERM), REFUSED_ARGUMENTS[i].call, 1,
                                        &REFUSED_ARGUMENTS[i].when);
    if (!result)
        result = seccomp_export_bpf(filter, file);
    seccomp_release(filter);
    errno = -result;
    return result ? io_failed(diags, "make", "the sandbox's seccomp filter") : STATUS_OK;
}
