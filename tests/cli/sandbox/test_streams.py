"""A command's standard streams: opened by name, and led to files, sockets and terminals."""

import os
import pty
import signal
import socket
import termios

from tests.support.harness import wait_until
from tests.support.ids import NOTES
from tests.support.sandboxes import Sandboxed, processes_with

BY_NAME = "echo a; echo b > /dev/stderr; echo c > /dev/stdout; echo d > /dev/fd/2"


class Streams(Sandboxed):
    def setUp(self):
        super().setUp()
        self.install()

    def shell(self, script, **streams):
        return self.start("run", "notes", "--", "sh", "-ec", script, **streams)

    def test_pipes_can_be_opened_by_name(self):
        done = self.cli(
            "run", "notes", "--", "sh", "-ec", f"{BY_NAME}; cat /dev/stdin", input=b"typed"
        )
        self.assertEqual((done.out, done.err), ("a\nc\ntyped", "b\nd\n"))

    def test_a_socket_such_as_the_journals_gets_all_in_order(self):
        ours, theirs = socket.socketpair()
        with ours, theirs:
            self.assertEqual(self.shell(BY_NAME, stdout=theirs, stderr=theirs).wait(60), 0)
            self.assertEqual(ours.recv(100), b"a\nb\nc\nd\n")

    def test_a_file_is_never_truncated(self):
        path = self.write("log", "before\n")
        with open(path, "ab") as log:
            self.assertEqual(self.shell(BY_NAME, stdout=log, stderr=log).wait(60), 0)
        self.assertEqual(path.read_text(), "before\na\nb\nc\nd\n")

    def test_an_install_log_is_never_truncated(self):
        for version, mode in enumerate(("sandbox", "host"), 2):
            project = self.project(version=str(version), service={"install": f"sh -ec '{BY_NAME}'"})
            self.cli("install", project, "--scripts", mode)
        log = self.root / f"log/app/{NOTES}/install_0.log"
        self.assertEqual(log.read_text(), "a\nb\nc\nd\n" * 2)

    def test_a_terminal_stays_a_terminal(self):
        ours, theirs = pty.openpty()
        termios.tcsetwinsize(theirs, (31, 97))
        process = self.shell(f"{BY_NAME}; stty size <&2", stdout=theirs, stderr=theirs)
        self.assertEqual(process.wait(60), 0)
        expected, shown = b"a\r\nb\r\nc\r\nd\r\n31 97\r\n", b""
        os.close(theirs)
        while len(shown) < len(expected):
            shown += os.read(ours, 100)
        self.assertEqual(shown, expected)

    def test_a_slow_reader_of_a_non_blocking_pipe_loses_nothing(self):
        reader, writer = os.pipe()
        os.set_blocking(writer, False)
        process = self.shell("head -c 100000 /dev/zero; touch /cyfs/log/app/done", stdout=writer)
        os.close(writer)
        wait_until((self.root / f"log/app/{NOTES}/done").exists)
        with open(reader, "rb") as stream:
            self.assertEqual((len(stream.read()), process.wait(60)), (100000, 0))

    def test_a_reader_that_never_reads_does_not_keep_run_from_stopping(self):
        process = self.shell("head -c 100000 /dev/zero; touch /cyfs/log/app/done")
        wait_until((self.root / f"log/app/{NOTES}/done").exists)
        process.terminate()
        self.assertIn(process.wait(60), (0, 128 + signal.SIGTERM))
        self.assertEqual(processes_with(str(self.root)), [])

    def test_the_command_learns_that_its_reader_has_gone(self):
        process = self.shell("exec yes")
        process.stdout.close()
        self.assertEqual((process.wait(60), process.stderr.read()), (128 + signal.SIGPIPE, b""))

    def test_output_that_cannot_be_written_is_a_failure(self):
        with open("/dev/full", "wb") as full:
            process = self.shell("echo lost", stdout=full)
        self.assertEqual(process.wait(60), 125)
        self.assertIn(b"No space left", process.stderr.read())
