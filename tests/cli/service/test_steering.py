"""Seeing and steering a service without systemd: its state, `run --detach`, `restart`, `stop` and
`logs`; and the settings that it gets at each start."""

import os
import signal
import subprocess
import time

from tests.support.harness import remove, wait_until
from tests.support.ids import NOTES
from tests.support.killing import is_waiting
from tests.support.sandboxes import processes_with
from tests.support.services import CRASHES, CRASHES_LATER, SERVES, Upgrading
from tests.support.settings import write_settings

NEEDS_KEY = f'test -n "$KEY" || exit 3; note "key $KEY"; {SERVES}'
SHARED_KEY = "{sandbox: {network: none, env: {KEY: shared}}, service: {trial_seconds: 1}}"
PATIENT = "{sandbox: {network: none}, service: {trial_seconds: 60}}"


class Steering(Upgrading):
    def detach(self, *options, status=0):
        self.addCleanup(self.cli, "stop", NOTES, status=None)
        return self.json("run", NOTES, "--detach", *options, status=status)

    def state_now(self):
        (listed,), shown = self.json("list")["apps"], self.shown()
        self.assertEqual(listed["state"], shown["state"])
        return shown["state"], shown["running"]


class State(Steering):
    def test_a_service_that_keeps_dying_is_failing_whether_it_is_up_or_down(self):
        self.upgrade(self.package(1, CRASHES_LATER))
        self.assertEqual((self.state_now(), self.shown()["last_exit"]), (("stopped", False), None))
        service = self.supervise()
        self.assertEqual((self.state_now(), self.shown()["pid"]), (("running", True), service.pid))
        self.let("crash")
        self.assertEqual((service.wait(60), self.state_now()), (3, ("failing", False)))
        (self.logs / "crash").unlink()
        self.supervise()
        self.assertEqual(self.state_now(), ("failing", True))
        self.cli("pause", "--", "true")
        self.assertRegex(self.cli("list").out, "notes .* failing")
        self.assertRegex(
            self.cli("report").out, "(?s)Services in trouble.*failing, but up just now"
        )
        long_ago = time.time() - 601
        os.utime(self.root / "store" / NOTES / "last-failure", (long_ago, long_ago))
        self.assertEqual(self.state_now(), ("running", True))

    def test_a_stop_and_whatever_passes_a_trial_clear_that(self):
        self.upgrade(self.package(1, f"test -e crash && rm crash && exit 3; {SERVES}"))
        for clear, state in (
            (["stop", NOTES], "stopped"),
            (["restart", NOTES], "running"),
            (["install", self.package(2)], "running"),
        ):
            self.let("crash")
            self.cli("run", NOTES, status=3)
            service = self.supervise()
            self.assertEqual(
                (self.state_now()[0], self.shown()["last_exit"]["status"]), ("failing", 3)
            )
            self.cli(*clear)
            self.assertEqual(self.state_now()[0], state)
            service.terminate()
            service.wait(60)
            self.assertEqual(self.state_now()[0], "stopped")

    def test_only_the_services_own_failures_count_and_so_does_one_that_cannot_begin(self):
        self.upgrade(self.package(1, "true"))
        self.cli("run", NOTES)
        self.inside("false", status=1)
        self.assertEqual((self.state_now()[0], self.shown()["last_exit"]["status"]), ("stopped", 0))
        for spoil in lambda: write_settings(self.root, "oops"), lambda: remove(self.data):
            self.cli("stop", NOTES)
            spoil()
            self.cli("run", NOTES, status=125)
            self.assertEqual(
                (self.state_now()[0], self.shown()["last_exit"]["status"]), ("failing", 125)
            )

    def test_an_app_with_no_service_has_no_state_and_show_has_the_size_of_the_data(self):
        self.install()
        self.write(self.data / "db", "12345")
        self.assertEqual((self.state_now(), self.shown()["data_bytes"]), ((None, False), 5))

    def test_a_node_app_whose_heap_is_full_has_run_out_of_memory(self):
        grows = "exec node --max-old-space-size=16 -e 'for (a = [];;) a.push({})'"
        self.upgrade(self.package(1, f"ulimit -c 0; {grows}"))
        said = self.errors(self.detach("--config", self.write("c.yaml", PATIENT), status=4))
        self.assertIn("ran out of memory", said["start-failed"])
        self.assertTrue(self.shown()["last_exit"]["out_of_memory"])
        self.assertIn("because it ran out of memory", self.cli("show", NOTES).out)


class Detached(Steering):
    def test_it_outlives_its_caller_follows_upgrades_and_is_stopped(self):
        self.upgrade(self.package(1, f"echo version $0; {SERVES}"))
        write_settings(self.root, cpu_weight=50)
        result = self.detach()
        pid, (warning,) = result["pid"], result["diagnostics"]
        self.assertIn("`cpu_weight` do not apply", warning["message"])
        self.assertEqual((self.state_now(), self.shown()["pid"]), (("running", True), pid))
        self.assertNotEqual(os.getsid(pid), os.getsid(0))
        self.assertIn("already-running", self.errors(self.detach(status=1)))
        self.upgrade(self.package(2, f"echo version $0; {SERVES}"))
        self.assertEqual((self.running(), self.shown()["pid"]), ("2", pid))
        for _ in 1, 2:
            self.assertEqual(self.codes("stop", NOTES), [])
        self.assertEqual((self.events()[-1], self.state_now()), ("stop 2", ("stopped", False)))
        wait_until(lambda: not processes_with(str(self.root)))
        lines = self.cli("logs", NOTES).out.splitlines()
        self.assertEqual([it for it in lines if "version" in it], ["version 1", "version 2"])
        self.cli("uninstall", NOTES, "--purge")
        self.assertEqual(list(self.root.rglob(NOTES)), [])

    def test_one_that_fails_exits_4_with_its_lines_as_they_were(self):
        trace = r"Error: boom\n    at main (app.js:1)\n\tat \033[2Jrun\n"
        self.upgrade(self.package(1, f"printf '{trace}'; exit 3"))
        said = self.cli("run", NOTES, "--detach", status=4).err
        lines = "were:\n   | Error: boom\n   |     at main (app.js:1)\n   |     at \\x1b[2Jrun\n"
        self.assertIn(lines, said)
        message = self.errors(self.detach(status=4))["start-failed"]
        self.assertIn("were:\nError: boom\n    at main (app.js:1)\n\tat", message)
        self.assertEqual(self.state_now(), ("failing", False))
        self.cli("run", NOTES, "--detach", "--", "true", status=2)
        self.cli("run", NOTES, "--detach", "--config", "/dev/stdin", input=b"", status=2)

    def test_its_output_is_kept_within_a_limit(self):
        self.set_trial(0)
        self.upgrade(self.package(1, f"seq 900000; {SERVES}"))
        self.detach()
        wait_until(lambda: self.cli("logs", NOTES, "-n", 1).out == "900000\n")
        files = list((self.root / "store" / NOTES).glob("output*"))
        self.assertEqual([it.stat().st_size <= 1 << 20 for it in files], [True, True])
        lines = self.cli("logs", NOTES).out.split()[1:]
        self.assertGreater(len(lines), 100000)
        self.assertEqual(lines, [str(it) for it in range(900001 - len(lines), 900001)])
        self.assertEqual(self.json("logs", NOTES, "--lines", 2)["lines"], ["899999", "900000"])
        self.assertEqual(self.cli("logs", NOTES, "--lines", 0).out, "")

    def test_logs_waits_for_the_next_file_if_the_full_one_was_just_renamed(self):
        self.upgrade(self.package(1))
        older = self.write(self.root / "store" / NOTES / "output.log.1", "old\n")
        reader = self.start("logs", NOTES)
        wait_until(lambda: is_waiting(reader))
        self.write("next", "new\n").rename(older.with_suffix(""))
        self.assertEqual(reader.communicate(timeout=60), (b"old\nnew\n", b""))

    def test_logs_follows_it_into_a_new_file_and_escapes_what_a_terminal_would_obey(self):
        self.set_trial(0)
        script = r"echo old; echo new; await go; seq 200000; printf '\033]0;end\n'"
        self.upgrade(self.package(1, f"{script}; {SERVES}"))
        self.detach()
        wait_until(lambda: "new" in self.cli("logs", NOTES).out)
        follower = self.start("logs", NOTES, "--follow", "--lines", 1)
        self.assertEqual(follower.stdout.readline(), b"new\n")
        self.let("go")
        lines = [follower.stdout.readline() for _ in range(200001)]
        self.assertEqual(lines[-2:], [b"200000\n", b"\\x1b]0;end\n"])
        follower.send_signal(signal.SIGINT)
        self.assertEqual(follower.communicate(timeout=60), (b"", b""))

    def test_a_run_in_the_foreground_is_stopped_too_and_has_no_logs(self):
        self.upgrade(self.package(1))
        service = self.supervise()
        self.assertIn("foreground", self.cli("logs", NOTES).err)
        self.cli("stop", NOTES)
        self.assertEqual((service.wait(60), self.events()), (0, ["start 1", "stop 1"]))


class Settings(Steering):
    def test_a_new_version_gets_a_variable_that_was_added_for_it(self):
        self.upgrade(self.package(1))
        self.supervise()
        self.write(self.root / "etc/decapp.yaml", SHARED_KEY)
        self.assertEqual(self.upgrade(self.package(2, NEEDS_KEY))["trial"], "passed")
        write_settings(self.root, env={"KEY": "own"})
        self.assertEqual(self.upgrade(self.package(3, NEEDS_KEY))["trial"], "passed")
        self.assertEqual([it for it in self.events() if "key" in it], ["key shared", "key own"])

    def test_a_restart_gives_todays_and_has_a_trial(self):
        self.upgrade(self.package(1, NEEDS_KEY))
        write_settings(self.root, env={"KEY": "first"}, memory="1G")
        service = self.supervise()
        write_settings(self.root, env={"KEY": "second"})
        self.assertEqual(self.json("restart", NOTES)["pid"], service.pid)
        self.assertEqual(self.events()[-3:], ["stop 1", "key second", "start 1"])
        write_settings(self.root, "")
        self.assertIn(
            "status 3", self.errors(self.json("restart", NOTES, status=4))["start-failed"]
        )
        self.assertIn(b"systemd does not run it", service.communicate(timeout=60)[1])

    def test_a_mistake_is_found_before_the_running_version_is_stopped(self):
        self.upgrade(self.package(1))
        self.upgrade(self.package(2))
        self.supervise()
        for text, code, status in ("a: b", "unknown-key", 2), (
            "folders: [host: /no]",
            "sandbox",
            4,
        ):
            write_settings(self.root, text)
            for command in ["restart", NOTES], ["install", self.package(3)], ["rollback", NOTES]:
                self.refused(code, *command, status=status)
        self.assertEqual(self.events(), ["start 2"])
        self.cli("stop", NOTES)

    def test_what_is_shown_follows_the_services_own_configuration(self):
        self.upgrade(self.package(1, NEEDS_KEY))
        config = self.write("other host.yaml", SHARED_KEY)
        self.detach("--config", config.name)
        shown = self.shown()
        self.assertEqual((shown["config"], shown["settings"]["env"]), (str(config), ["KEY"]))
        self.assertIn(
            "variables KEY", self.cli("install", self.package(2, CRASHES), "--dry-run").out
        )
        config.write_text("sandbx:")
        self.refused("unknown-key", "restart", NOTES, status=2)
        config.unlink()
        self.cli("restart", NOTES)
        self.assertEqual(self.events().count("key shared"), 2)

    def test_a_folder_that_shows_that_configuration_is_refused_before_anything_stops(self):
        self.upgrade(self.package(1, NEEDS_KEY))
        config = self.write("shown/host.yaml", SHARED_KEY)
        pid = self.detach("--config", config)["pid"]
        write_settings(self.root, folders=[{"host": str(config.parent), "at": "/shown"}])
        self.assertIn("sandbox", self.errors(self.upgrade(self.package(2), status=4)))
        self.assertEqual((self.events().count("start 1"), self.shown()["pid"]), (1, pid))

    def test_a_configuration_from_a_pipe_holds_for_every_start(self):
        self.upgrade(self.package(1, NEEDS_KEY))
        service = self.start("run", NOTES, "--config", "/dev/stdin", stdin=subprocess.PIPE)
        service.stdin.write(SHARED_KEY.encode())
        service.stdin.close()
        self.wait_for("start 1")
        self.cli("restart", NOTES)
        self.assertEqual(self.events().count("key shared"), 2)
