"""The prompt, colour and the progress bar on a terminal."""

import os
import signal

from tests.support.archives import files_of, zip_bytes
from tests.support.harness import grant, request
from tests.support.ids import BACKUP, FRIEND, NOTES, OTHER
from tests.support.terminal import Conversing

READ_ALL = request(NOTES, "/notes", "r--")


class Prompt(Conversing):
    def test_the_prompt_says_in_plain_words_what_is_asked(self):
        self.install()
        for typed, status, states in [
            ("\n", 3, {}),
            ("\x04", 3, {}),
            ("no\n", 3, {}),
            ("what\nD\n", 0, {"/notes/": "pending"}),
            ("y\n", 0, {"/notes/": "active"}),
        ]:
            process = self.converse(
                "install", self.project("backup", READ_ALL, str(self.made)), "--format", "json"
            )
            self.assertIn(
                f'/notes/ of "notes" ({NOTES}): "backup" may read from anywhere',
                self.hear("[y/d/N]"),
            )
            os.write(self.terminal, typed.encode())
            self.assertEqual(process.wait(60), status)
            self.assertEqual(self.states(), states)

    def test_deferring_requests_still_asks_about_wider_grants(self):
        self.install()
        process = self.converse(
            "install", self.project(acl=grant("/a") + request(OTHER, "/b", "r--"))
        )
        self.assertIn("any other app gains read", self.hear("[y/d/N]"))
        os.write(self.terminal, b"d\n")
        self.hear("[y/N]")
        os.write(self.terminal, b"y\n")
        self.assertEqual(process.wait(60), 0)
        self.assertEqual(self.states(), {"/a/": "active", "/b/": "pending"})

    def test_consent_does_not_cover_what_changed_while_it_was_asked_for(self):
        self.install()
        process = self.converse(
            "install", self.project("backup", request(NOTES, "/notes/a", "r--"))
        )
        self.hear("[y/d/N]")
        self.cli("access", "add", "notes", "/notes", "--access=---", "--dec-id", BACKUP)
        os.write(self.terminal, b"y\n")
        self.assertIn("consent-needed", self.hear("than was given"))
        self.assertEqual(process.wait(60), 3)
        self.assertEqual(self.versions(), {"notes": "1"})

    def test_consent_to_override_one_denial_does_not_cover_a_second(self):
        self.install(acl=grant("/notes", "---"))
        process = self.converse("install", self.project("backup", READ_ALL))
        self.assertIn("CAUTION", self.hear("[y/d/N]"))
        self.cli("access", "add", "notes", "/notes", "--access=---", "--zone", FRIEND)
        os.write(self.terminal, b"y\n")
        self.assertEqual((process.wait(60), self.versions()), (3, {"notes": "1"}))

    def test_install_commands_are_shown_and_the_sandbox_is_offered(self):
        self.configure("sandbox: {network: none}")
        project = self.project(service={"install": "touch ran"})
        for typed in "\n", "y\n":
            process = self.converse("install", project)
            self.assertIn("touch ran", self.hear("sandbox? y = yes; n = skip them [y/N]"))
            os.write(self.terminal, typed.encode())
            self.assertEqual(process.wait(60), 0)
            self.assertEqual("service/ran" in self.installed(), typed == "y\n")

    def test_a_rollback_stops_if_the_version_changed_meanwhile(self):
        self.install(acl=grant("/a"))
        self.install(version="2")
        process = self.converse("rollback", "notes")
        self.hear("[y/N]")
        self.install(version="3")
        os.write(self.terminal, b"y\n")
        self.assertIn("another process", self.hear("meanwhile"))
        self.assertEqual((process.wait(60), self.versions()), (1, {"notes": "3"}))

    def test_a_package_that_changes_during_the_prompt(self):
        folder = self.project("backup", READ_ALL)
        archive = self.write("a.zip", zip_bytes(files_of(folder)))
        for package, file, content, status in (archive, archive, zip_bytes({}), 1), (
            folder,
            folder / "src/main.js",
            b"",
            4,
        ):
            process = self.converse("install", package)
            self.hear("[y/d/N]")
            file.write_bytes(content)
            os.write(self.terminal, b"y\n")
            self.assertEqual((process.wait(60), self.versions()), (status, {}))

    def test_the_acl_file_that_was_agreed_to_is_the_one_that_is_stored(self):
        folder = self.project("backup", READ_ALL)
        process = self.converse("install", folder)
        self.hear("[y/d/N]")
        (folder / "acl.cfg").write_text(READ_ALL.replace("r--", "rwx"))
        os.write(self.terminal, b"y\n")
        self.assertEqual(process.wait(60), 0)
        self.assertEqual(self.installed("backup")["acl/acl.cfg"][1].decode(), READ_ALL)

    def test_ctrl_c_at_the_prompt_changes_nothing(self):
        process = self.converse("install", self.project("backup", READ_ALL))
        self.hear("[y/d/N]")
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(60), -signal.SIGINT)
        self.assertFalse(self.root.exists())

    def test_colour_is_for_terminals_without_no_color(self):
        self.assertNotIn("\x1b", self.cli("validate", "absent", status=1).err)
        self.converse("validate", "absent")
        self.assertIn("\x1b[1;31m", self.hear("absent"))
        self.env["NO_COLOR"] = "1"
        self.converse("validate", "absent")
        self.assertNotIn("\x1b", self.hear("absent"))

    def test_a_long_install_shows_progress_on_a_terminal_only(self):
        project = self.project(service={"install": "sleep 0.7"})
        self.assertEqual(
            self.cli("install", project, "--run-scripts", "--root", "elsewhere").err, ""
        )
        process = self.converse("install", project, "--run-scripts")
        self.assertIn("Running install commands [", self.hear("%"))
        self.assertEqual(process.wait(60), 0)
