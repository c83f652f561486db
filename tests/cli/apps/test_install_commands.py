"""A package's install commands."""

import signal
from pathlib import Path

from tests.support.harness import Case, grant, wait_until
from tests.support.ids import NOTES

HANG = 'sh -c \'sleep 600 & echo $! > "$HOME/child.new"; mv "$HOME/child.new" "$HOME/child"; wait\''


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


class InstallCommands(Case):
    def scripted(self, *commands):
        return self.project(acl=grant("/a"), version="2", service={"install": commands})

    def test_they_run_only_when_asked_and_without_a_shell(self):
        project = self.scripted("touch 'a b' \"c'd\" $HOME;x", "sh -c 'cat; echo said'")
        self.assertEqual(len(self.json("install", project)["skipped_scripts"]), 2)
        self.assertNotIn("service/a b", self.installed())
        self.cli("install", project, "--run-scripts", input=b"not for the script")
        self.assertLessEqual(
            {"service/a b", "service/c'd", "service/$HOME;x"}, set(self.installed())
        )
        self.assertEqual((self.root / f"log/app/{NOTES}/install_1.log").read_text(), "said\n")

    def test_what_they_change_is_hashed_again_but_the_acl_file_stays_as_planned(self):
        self.cli(
            "install",
            self.scripted("sh -c 'echo x > src/main.js; rm package.json; echo x > ../acl/acl.cfg'"),
            "--run-scripts",
        )
        self.cli("verify")
        self.assertEqual(self.installed()["acl/acl.cfg"][1].decode(), grant("/a"))

    def test_an_app_with_no_acl_file_cannot_be_given_one(self):
        self.write("local/service/package.cfg", '{"install": ["mkdir ../acl", ""]}')
        self.cli("install", "local", "--app-id", NOTES)
        self.assertIn("were skipped", self.cli("show", NOTES).out)
        self.cli("install", "local", "--app-id", NOTES, "--run-scripts")
        self.assertEqual(sorted(self.installed()), ["service", "service/package.cfg"])

    def test_a_failure_shows_its_cause_and_leaves_the_old_version(self):
        self.install(acl=grant("/a"))
        for command, naming in (
            ("no-such-program x", "`no-such-program`"),
            ("sh -c 'echo last words; exit 7'", "were: last words"),
            ("sh -c 'kill $$'", "signal 15"),
        ):
            self.refused(
                "script-failed",
                "install",
                self.scripted(command),
                "--run-scripts",
                status=4,
                naming=naming,
                ran_commands=True,
            )

    def test_the_time_limit_ends_the_whole_group(self):
        self.install(acl=grant("/a"))
        self.refused(
            "script-failed",
            "install",
            self.scripted(HANG),
            "--run-scripts",
            "--script-timeout",
            1,
            status=4,
            naming="time limit",
            ran_commands=True,
        )
        self.assertFalse(is_running(int((self.dir / "child").read_text())))

    def test_ctrl_c_ends_them_and_cleans_up(self):
        self.install(acl=grant("/a"))
        before = self.state_after_failed_commands()
        process = self.start("install", self.scripted(HANG), "--run-scripts")
        wait_until((self.dir / "child").exists)
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(60), -signal.SIGINT)
        self.assertFalse(is_running(int((self.dir / "child").read_text())))
        self.assertEqual(self.state_after_failed_commands(), before)
