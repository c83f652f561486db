"""Puts the test's own process, which runs no other test, into new namespaces."""
import ctypes
import os
import subprocess
from pathlib import Path

MOUNTS, USERS, NETWORK = 0x20000, 0x10000000, 0x40000000


def enter(case, flags):
    """An ordinary user becomes the superuser of a namespace of their own."""
    uid, gid = os.geteuid(), os.getegid()
    libc = ctypes.CDLL(None)
    libc.prctl(4, 1)  # after setuid, a process cannot write its own maps until it is dumpable
    if libc.unshare(flags | (USERS if uid else 0)):
        case.skipTest("this machine gives no namespaces")
    if uid:
        for name, text in ("setgroups", "deny"), ("uid_map", uid), ("gid_map", gid):
            Path("/proc/self", name).write_text(text if text == "deny" else f"0 {text} 1")
    if flags & MOUNTS:
        subprocess.run(["mount", "--make-rprivate", "/"], check=True)
    if flags & NETWORK:
        subprocess.run(["/bin/ip", "link", "set", "lo", "up"], check=True)


def mount(case, folder, *arguments):
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run(["mount", *(arguments or ("-t", "tmpfs", "none")), folder], check=True)
    case.addCleanup(subprocess.run, ["umount", "-l", folder], check=True)
    return folder
