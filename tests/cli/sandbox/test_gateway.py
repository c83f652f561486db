"""The relay to the stack, and the address by which the stack knows the app."""

import os
import resource
import socket
import threading

from tests.support import namespaces
from tests.support.ids import BACKUP, NOTES, SYSTEM
from tests.support.sandboxes import OFFLINE, Sandboxed
from tests.support.stack import Stack

CLAIM = """import http.client, sys
print("up", flush=True)
for app in sys.stdin:
    try:
        line = http.client.HTTPConnection("127.0.0.1", 1318, timeout=30)
        headers = {"cyfs-dec-id": app.strip(), "cyfs-flags": "0"}
        line.request("GET", "/util/device_static_info", headers=headers)
        print(line.getresponse().status, flush=True)
    except OSError:
        print("away", flush=True)
"""
STREAMS = """import hashlib, os, resource, socket, threading, time
resource.setrlimit(resource.RLIMIT_NOFILE, (2048, 2048))
many = [socket.create_connection(("127.0.0.1", 1319), 60) for _ in range(1000)]
for number, line in enumerate(many):
    line.sendall(b"%d" % number)
for number, line in enumerate(many):
    assert line.recv(9) == b"%d" % number
sent, line = os.urandom(24 << 20), many[0]
threading.Thread(target=lambda: (line.sendall(sent), line.shutdown(socket.SHUT_WR))).start()
time.sleep(0.3)
assert line.makefile("rb").read() == sent + b"after the half-close"
"""


class Identity(Sandboxed):
    def setUp(self):
        super().setUp()
        namespaces.enter(self, namespaces.NETWORK, as_oneself=True)
        self.stack = Stack(self.root, gateway_port=1318)
        self.addCleanup(self.stack.stop)
        self.install()
        self.install("backup")
        self.configure(f"{OFFLINE}stack: {self.stack.url}")

    def claims(self, app):
        """Gives a function that says what the stack answers to an id that the app claims."""
        process = self.start("run", app, "--", "/usr/bin/python3", "-c", CLAIM, stdin=-1)
        self.assertEqual(process.stdout.readline(), b"up\n")

        def claim(claimed):
            os.write(process.stdin.fileno(), f"{claimed}\n".encode())
            return process.stdout.readline().decode().strip()

        return claim

    def test_an_app_is_itself_and_no_other_also_after_the_stack_restarts(self):
        self.stack.stop()
        notes = self.claims("notes")
        self.assertEqual(notes(NOTES), "away")
        for forgets in True, False, True:
            self.stack.stop()
            if forgets:
                self.stack.identity.gateway, self.stack.identity.apps = None, {}
            self.stack.start()
            self.assertEqual([notes(app) for app in (NOTES, BACKUP, SYSTEM)], ["200", "403", "403"])
        self.cli("uninstall", "notes")
        self.assertEqual((self.stack.identity.apps, self.stack.malformed), ({}, []))

    def test_the_gateway_and_addresses_of_other_apps_are_kept(self):
        self.stack.identity.gateway = "127.9.0.1"
        self.stack.identity.apps[SYSTEM] = ["a container", "127.77.0.2"]
        self.stack.identity.save()
        notes, backup = self.claims("notes"), self.claims("backup")
        self.assertEqual([notes(NOTES), backup(BACKUP), backup(NOTES)], ["200", "200", "403"])
        addresses = {address for _, address in self.stack.identity.apps.values()}
        self.assertEqual((self.stack.identity.gateway, len(addresses)), ("127.9.0.1", 3))

    def test_install_commands_cannot_reach_the_stack(self):
        connect = "import socket; socket.create_connection(('127.0.0.1', 1318))"
        project = self.project(version="2", service={"install": f'/usr/bin/python3 -c "{connect}"'})
        self.assertIn("refused", self.cli("install", project, "--scripts", "sandbox", status=4).err)

    def test_the_relay_carries_many_streams_slow_readers_and_half_closes(self):
        def echo(line):
            with line:
                while block := line.recv(1 << 16):
                    line.sendall(block)
                line.sendall(b"after the half-close")

        def accept():
            for _ in range(1000):
                threading.Thread(target=echo, args=[listener.accept()[0]], daemon=True).start()

        resource.setrlimit(resource.RLIMIT_NOFILE, (1024, 4096))
        process = self.start(
            "run", "notes", "--", "/usr/bin/python3", "-c", "input()\n" + STREAMS, stdin=-1
        )
        resource.setrlimit(resource.RLIMIT_NOFILE, (4096, 4096))
        listener = socket.create_server(("127.77.0.1", 1319), backlog=1024)
        threading.Thread(target=accept, daemon=True).start()
        self.assertEqual((process.communicate(b"\n", 100)[1], process.returncode), (b"", 0))
