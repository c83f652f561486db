"""What tests of sandboxes share."""

import os
import socket
import subprocess
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.support import harness, namespaces
from tests.support.harness import NOBODY, Case

OFFLINE = "sandbox: {network: none}\n"


def processes_with(word):
    """The live processes that have this word among their arguments."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            found += [int(folder.name)] * (word.encode() in (folder / "cmdline").read_bytes())
        except OSError:
            pass
    return found


def shell(script):
    subprocess.run(["sh", "-ec", script], check=True)


def needs_superuser():
    if os.geteuid():
        raise unittest.SkipTest("only the superuser can do this here")


class Sandboxed(Case):
    finds_leaks = False  # the leak checker cannot stop the threads of a forked monitor

    def setUp(self):
        super().setUp()
        if subprocess.run(["unshare", "--user", "true"], check=False).returncode:
            self.skipTest("this machine gives no user namespaces")
        self.configure(OFFLINE)

    def inside(self, script, app="notes", **options):
        """The script stops at a failure; `no COMMAND` is one if the command succeeds."""
        script = f'no() {{ if "$@" 2>/dev/null; then exit 9; fi; }}\n{script}'
        return self.cli("run", app, "--", "sh", "-ec", script, **options).out

    def serve(self, *args, **options):
        """Starts `run`, and waits for the first line of its output."""
        process = self.start("run", *args, **options)
        self.assertEqual(process.stdout.readline(), b"up\n")
        return process


def descendants_of(pid):
    """Each with its name and its four user ids, as this process numbers them."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            lines = (folder / "status").read_text().splitlines()
            found[int(folder.name)] = dict(line.split(":\t", 1) for line in lines if ":\t" in line)
        except OSError:
            pass
    tree = [pid]
    for parent in tree:
        tree += [child for child, status in found.items() if int(status["PPid"]) == parent]
    return {
        child: (found[child]["Name"], set(map(int, found[child]["Uid"].split())))
        for child in tree[1:]
    }


class OnOwnHost(Sandboxed):
    """In namespaces that look like a booted host: its mounts are shared, and it has a network.

    The test may change /etc, /opt and /srv, also as an ordinary user; no other process sees that.
    """

    def setUp(self):
        needs_superuser()
        namespaces.enter(self, namespaces.MOUNTS | namespaces.NETWORK)
        owner = f"{NOBODY}:{NOBODY}" if harness.awkward else "0:0"
        shell(f"""mount -t tmpfs -o mode=755 none /srv; mkdir /srv/upper /srv/work
            mount -t overlay -o lowerdir=/etc,upperdir=/srv/upper,workdir=/srv/work none /etc
            rm -f /etc/resolv.conf; mkdir -p /etc/ssl/certs
            for folder in /opt /srv /dev/net; do mount -t tmpfs -o mode=755 none $folder; done
            mkdir /srv/disk; mount -t tmpfs -o mode=755 none /srv/disk
            mknod -m {666 if harness.awkward else 600} /dev/net/tun c 10 200
            chown {owner} /etc /etc/ssl/certs /opt /srv /srv/disk
            mount --make-rshared /""")
        self.prepare_host()
        super().setUp()
        os.umask(0o022)
        self.configure("")

    def prepare_host(self):
        """Runs as the superuser."""

    def replace_program(self, name, script):
        """Puts a shell script of this name first on decapp's PATH."""
        program = Path("/opt", name)
        program.write_text(f"#!/bin/sh\n{script}")
        program.chmod(0o755)
        self.env["PATH"] = "/opt:/usr/bin"


class OnNetwork(OnOwnHost):
    """The host shares a LAN with one other machine, which has each address of NEIGHBOUR."""

    # Among them are the addresses that network helpers take for themselves by default.
    NEIGHBOUR = "10.0.2.50", "10.0.2.2", "10.0.2.3", "10.0.2.100", "169.254.1.1", "fd77::50"

    def prepare_host(self):
        def join():
            namespaces.enter(self, namespaces.NETWORK)
            shell(f"ip link add lan type veth peer name lan netns {os.getpid()}")
            configure(self.NEIGHBOUR)

        def configure(addresses):
            lines = [
                f"address add {it}/{'64 nodad' if ':' in it else 24} dev lan" for it in addresses
            ]
            batch = "\n".join(["link set lan addrgenmode none", *lines, "link set lan up"])
            subprocess.run(["ip", "-batch", "-"], input=batch, text=True, check=True)
            Path("/proc/sys/net/ipv4/ip_unprivileged_port_start").write_text("0")

        self.neighbour = ThreadPoolExecutor(1)  # its one thread stays in the neighbour's network
        self.addCleanup(self.neighbour.shutdown)
        self.neighbour.submit(join).result()
        configure(["10.0.2.1", "169.254.1.2", "fd77::1"])

    def listen(self, address, kind=socket.SOCK_STREAM, port=0):
        """On the neighbour if the address is one of its own, else on the host."""
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        if address in self.NEIGHBOUR:
            listener = self.neighbour.submit(socket.socket, family, kind).result()
        else:
            listener = socket.socket(family, kind)
        self.addCleanup(listener.close)
        listener.bind((address, port))
        if kind == socket.SOCK_STREAM:
            listener.listen(64)
        return listener

    def python(self, script, *args, **options):
        command = "/usr/bin/python3", "-c", script, *args
        return self.cli("run", "notes", "--", *command, **options).out
