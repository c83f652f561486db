"""The system calls that a sandbox refuses, and the caller's keyrings."""

import ctypes
import json
import socket
import termios

from tests.support.sandboxes import Sandboxed

SESSION_KEYRING, JOIN_SESSION_KEYRING, READ_KEY = -3, 1, 11
CLONE_NEWUSER, CLONE_FS = 0x10000000, 0x200

# Makes each call by its number, and prints the name of its error.
CALLER = """import ctypes, errno, json, sys
syscall = ctypes.CDLL(None, use_errno=True).syscall
for call in json.loads(sys.argv[1]):
    failed = syscall(*map(ctypes.c_long, call + [0] * 6)) < 0
    print(errno.errorcode[ctypes.get_errno()] if failed else "done")
"""

REFUSED = {
    "EPERM": """add_key keyctl request_key syslog quotactl acct unshare setns mount umount umount2
        pivot_root chroot ptrace perf_event_open modify_ldt uselib mbind move_pages migrate_pages
        get_mempolicy set_mempolicy""",
    "ENOSYS": """open_tree move_mount fsopen fsconfig fsmount fspick mount_setattr clone3
        io_uring_setup""",
}


def number_of(name):
    """Negative where this architecture has no such call."""
    return ctypes.CDLL("libseccomp.so.2").seccomp_syscall_resolve_name(name.encode())


class Seccomp(Sandboxed):
    def setUp(self):
        super().setUp()
        self.install()

    def assert_errors(self, expected):
        """`expected` has the error for each tuple of a call's name and arguments."""
        calls = [call for call in expected if number_of(call[0]) >= 0]
        numbered = json.dumps([[number_of(name), *arguments] for name, *arguments in calls])
        said = self.cli("run", "notes", "--", "/usr/bin/python3", "-c", CALLER, numbered).out
        self.assertEqual(dict(zip(calls, said.split())), {call: expected[call] for call in calls})

    def test_dangerous_calls_are_refused(self):
        self.assert_errors(
            {(name,): error for error, names in REFUSED.items() for name in names.split()}
        )

    def test_other_calls_are_refused_by_their_arguments(self):
        upper_half = 1 << 32 if ctypes.sizeof(ctypes.c_long) > 4 else 0
        self.assert_errors({
            ("clone", CLONE_NEWUSER | CLONE_FS): "EPERM",  # the kernel itself says EINVAL
            ("ioctl", 0, termios.TIOCSTI): "EPERM",
            ("ioctl", 0, termios.TIOCSTI | upper_half): "EPERM",
            ("ioctl", 0, termios.TIOCLINUX): "EPERM",
            ("ioctl", 0, termios.TCGETS): "ENOTTY",
            ("personality", 0x40000): "EPERM",
            ("personality", 0): "done",
            ("socket", socket.AF_VSOCK, socket.SOCK_STREAM): "EAFNOSUPPORT",
            ("socket", socket.AF_VSOCK | upper_half, socket.SOCK_STREAM): "EAFNOSUPPORT",
            ("socket", socket.AF_PACKET, socket.SOCK_DGRAM): "EAFNOSUPPORT",
            ("socket", socket.AF_UNIX, socket.SOCK_DGRAM): "done",
            ("socket", socket.AF_INET, socket.SOCK_DGRAM): "done",
            ("socket", socket.AF_NETLINK, socket.SOCK_DGRAM): "done",
        })

    def test_a_key_of_the_caller_can_be_neither_read_nor_named(self):
        syscall = ctypes.CDLL(None).syscall
        if syscall(number_of("keyctl"), JOIN_SESSION_KEYRING, None) < 0:
            self.skipTest("this machine gives no keyrings")
        key = syscall(number_of("add_key"), b"user", b"token", b"secret", 6, SESSION_KEYRING)
        self.assertEqual(syscall(number_of("keyctl"), READ_KEY, key, None, 0), 6)
        self.assert_errors({("keyctl", READ_KEY, key): "EPERM"})
        self.assertEqual(self.inside("cat /proc/keys"), "")
