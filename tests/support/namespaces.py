"""Puts the test's own process, which runs no other test, into new namespaces."""

import ctypes
import fcntl
import os
import socket
import struct
import subprocess
from pathlib import Path

MOUNTS, HOST_NAME, USERS, NETWORK = 0x20000, 0x4000000, 0x10000000, 0x40000000
SET_FLAGS, UP = 0x8914, 1


def enter(case, flags, as_oneself=False):
    """An ordinary user gets a user namespace too, and is its superuser unless `as_oneself`."""
    uid, gid = os.geteuid(), os.getegid()
    libc = ctypes.CDLL(None)
    libc.prctl(4, 1)  # after setuid, a process cannot write its own maps until it is dumpable
    if libc.unshare(flags | (USERS if uid else 0)):
        case.skipTest("this machine gives no namespaces")
    if uid:
        for name, text in ("setgroups", "deny"), ("uid_map", uid), ("gid_map", gid):
            Path("/proc/self", name).write_text(
                text if text == "deny" else f"{text * as_oneself} {text} 1"
            )
    if flags & MOUNTS:
        subprocess.run(["mount", "--make-rprivate", "/"], check=True)
    if flags & NETWORK:
        with socket.socket() as any_socket:
            fcntl.ioctl(any_socket, SET_FLAGS, struct.pack("16sh22x", b"lo", UP))


def mount(case, folder, *arguments):
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run(["mount", *(arguments or ("-t", "tmpfs", "none")), folder], check=True)
    case.addCleanup(subprocess.run, ["umount", "-l", folder], check=True)
    return folder
