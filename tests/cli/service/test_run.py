"""`run`: starting, stopping and restarting an app's service."""

import os
import signal

from tests.support.harness import wait_until
from tests.support.ids import BACKUP, NOTES
from tests.support.marks import needs_tool
from tests.support.sandboxes import OFFLINE, Sandboxed, processes_with

SERVICE = """\
trap 'echo stopping; touch /cyfs/data/app/*/; echo > /cyfs/log/app/last; exit 7' TERM INT
echo up; cat src/main.js; env --default-signal setsid sleep $0 & wait"""


class Service(Sandboxed):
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

    @needs_tool
    def test_if_present_takes_a_name_as_systemd_escapes_it(self):
        self.cli("install", self.project("我的 a-b\\x", service={"start": "echo up"}))
        escaped = self.execute(["systemd-escape", "我的 a-b\\x"]).out.strip()
        self.assertEqual(self.cli("run", escaped, "--if-present").out, "up\n")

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
        monitors = processes_with(str(self.root))
        service.kill()
        service.wait()
        wait_until(lambda: not processes_with(self.word) + processes_with(str(self.root)))
        self.assertEqual((len(monitors) > 1, self.running()), (True, (False, False)))
        self.cli("uninstall", "notes")
        self.assertEqual(list(self.root.glob("store/*")), [])

    def test_the_service_follows_upgrade_and_rollback_once_and_ends_with_the_app(self):
        self.configure(OFFLINE + "service: {trial_seconds: 0}")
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
