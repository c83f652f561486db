"""`run`: a service's life, and its line to the stack."""

import os
import resource
import signal
import socket
import threading

from tests.support import namespaces
from tests.support.harness import wait_until
from tests.support.ids import BACKUP, NOTES, SYSTEM
from tests.support.sandboxes import OFFLINE, Sandboxed, needs_superuser, processes_with
from tests.support.stack import Stack

SERVICE = """\
trap 'echo stopping; touch /cyfs/data/app/*/; echo > /cyfs/log/app/last; exit 7' TERM INT
echo up; cat src/main.js; setsid sleep $0 & wait"""


class Life(Sandboxed):
    def version(self, number):
        self.word = f"600.{os.getpid()}"
        start = f'sh -c "{SERVICE}" {self.word}'
        return self.install(version=str(number), service={"start": start})

    def running(self):
        return self.json("list")["apps"][0]["running"], self.json("show", NOTES)["app"]["running"]

    def test_input_output_and_the_exit_status_pass_through(self):
        self.install()
        done = self.cli(
            "run", "notes", "--", "sh", "-c", "cat; echo e >&2; exit 3", status=3, input=b"i"
        )
        self.assertEqual((done.out, done.err), ("i", "e\n"))
        self.inside("kill -USR1 $$", status=128 + signal.SIGUSR1)
        for args, naming in (
            (["notes"], "no `start`"),
            (["notes", "--", "absent"], "is missing"),
            ([BACKUP], "not installed"),
            (["notes", "--absent"], "no option"),
        ):
            self.assertIn(naming, self.cli("run", *args, status=125).err)

    def test_if_present_excuses_only_that_there_is_nothing_to_run(self):
        self.install()
        for app, code in ("notes", "not-found"), (BACKUP, "not-installed"), ("x", "not-installed"):
            self.assertIn(f"warning[{code}]", self.cli("run", app, "--if-present").err)
        self.cli("run", "notes", "--if-present", "--", "absent", status=125)
        self.cli("run", "notes", "--if-present", "--", "false", status=1)
        self.version(1)
        self.serve("notes", "--if-present")
        self.cli("run", "notes", "--if-present", status=125)

    def test_one_service_at_a_time_which_hears_signals(self):
        self.version(1)
        for number in signal.SIGTERM, signal.SIGINT:
            service = self.serve("notes")
            self.assertEqual(self.running(), (True, True))
            self.assertIn("running already", self.cli("run", "notes", status=125).err)
            self.assertEqual(self.inside("echo beside"), "beside\n")
            service.send_signal(number)
            self.assertEqual((service.wait(60), self.running()), (7, (False, False)))

    def test_killing_decapp_leaves_no_process(self):
        self.version(1)
        if not os.geteuid():
            self.configure("")
        service = self.serve("notes")
        wait_until(lambda: processes_with(f"sleep\0{self.word}"))
        keepers = processes_with(str(self.root))
        service.kill()
        wait_until(lambda: not processes_with(self.word) + processes_with(str(self.root)))
        self.assertEqual((len(keepers) > 1, self.running()), (True, (False, False)))
        self.cli("uninstall", "notes")
        self.assertEqual(list(self.root.glob("store/*")), [])

    def test_the_service_follows_upgrade_and_rollback_once_and_ends_with_the_app(self):
        self.version(1)
        service = self.serve("notes")
        for change, version in (lambda: self.version(2), 2), (
            lambda: self.cli("rollback", NOTES),
            1,
        ):
            change()
            lines = [service.stdout.readline() for _ in range(3)]
            self.assertEqual(lines, [f"// {3 - version}\n".encode(), b"stopping\n", b"up\n"])
        self.cli("access", "clear", "notes")
        self.cli("uninstall", "notes", "--purge")
        self.assertEqual(processes_with(self.word), [])
        self.assertEqual((service.wait(60), service.stdout.read()), (0, b"// 1\nstopping\n"))
        self.assertEqual(list(self.root.rglob(NOTES)), [])

    def test_a_generation_stays_while_a_command_runs_in_it(self):
        self.version(1)
        command = self.serve("notes", "--", "sh", "-c", "echo up; exec sleep 600")
        for number in 2, 3, 4:
            self.version(number)
        self.assertTrue((self.root / "store" / NOTES / "1/service/src").exists())
        command.terminate()
        self.assertEqual(command.wait(60), 128 + signal.SIGTERM)
        self.cli("verify")
        self.assertEqual(sorted(os.listdir(self.root / "store" / NOTES)), ["3", "4", "current"])

    def test_one_that_will_not_stop_is_killed(self):
        needs_superuser()  # once is enough, at ten seconds
        self.install()
        command = self.serve("notes", "--", "sh", "-c", "trap '' TERM; echo up; sleep 600")
        command.terminate()
        self.assertEqual(command.wait(60), 128 + signal.SIGKILL)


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
