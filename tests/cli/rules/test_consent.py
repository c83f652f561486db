"""Consent, the host's policy, and revocation."""

import os
import signal

from tests.support.archives import files_of, zip_bytes
from tests.support.harness import Case, grant, request, specified
from tests.support.ids import BACKUP, NOTES, OTHER
from tests.support.terminal import Conversing

READ_ALL = request(NOTES, "/notes", "r--")
BUT_SECRET = READ_ALL + '"/notes/secret" = {access = "---"}\n'


class Consent(Case):
    def setUp(self):
        super().setUp()
        self.install()

    def backup(self, acl):
        return self.project("backup", acl, str(self.made))

    def test_a_request_needs_consent_and_grants_nothing_while_pending(self):
        self.refused("consent-needed", "install", self.backup(READ_ALL), status=3)
        self.cli("install", self.backup(READ_ALL), "--defer")
        denied = self.check("notes", "/notes", "--from-app", "backup")
        self.assertFalse(denied["allow"])
        self.cli(*denied["suggestion"].split()[1:])
        self.assertTrue(self.may("backup", "r", "notes", "/notes/a"))

    def test_an_upgrade_asks_only_for_more(self):
        self.install("backup", request(NOTES, "/notes", "rw-"))
        self.cli("install", self.backup(READ_ALL))
        self.refused(
            "consent-needed", "install", self.backup(request(NOTES, "/notes", "rw-")), status=3
        )

    def test_dropping_a_narrower_request_needs_consent(self):
        self.install("backup", BUT_SECRET)
        plan = self.json("install", self.backup(READ_ALL), status=3)
        self.assertIn("uncovered", [change["need"] for change in plan["changes"]])
        self.cli("install", self.backup(READ_ALL), "--defer")
        self.assertFalse(self.may("backup", "r", "notes", "/notes/secret"))

    def test_a_narrower_request_that_is_left_pending_uncovers_nothing(self):
        self.install("backup", BUT_SECRET)
        self.cli("install", self.backup(READ_ALL + '"/notes/secret" = {access = "--x"}'), "--defer")
        self.assertFalse(self.may("backup", "r", "notes", "/notes/secret"))

    def test_wider_grants_need_yes_and_neither_defer_nor_policy_will_do(self):
        self.configure("requests: [{action: approve}]")
        self.install(acl=grant("/a") + specified("/a/b", "---", OTHER))
        for acl in grant("/a", "rw-") + specified("/a/b", "---", OTHER), grant("/a"):
            wider = self.project(acl=acl)
            self.refused("consent-needed", "install", wider, "--defer", status=3)
            witness = self.json("install", wider, "--dry-run")["widened"][0]["witness"]
            self.assertFalse(self.batch([witness])[0]["allow"])
        self.cli("install", wider, "--yes")
        self.assertTrue(self.batch([witness])[0]["allow"])
        self.cli("install", self.project(acl=grant("/a/c")))

    def test_a_request_never_overwrites_the_owners_rule(self):
        self.install(acl=specified("/notes", "---", BACKUP))
        self.install("backup", READ_ALL)
        self.assertFalse(self.may("backup", "r", "notes", "/notes"))

    def test_a_request_on_an_absent_app_is_registered_with_a_warning(self):
        self.assertEqual(
            self.codes("install", self.backup(request(OTHER, "/a", "r--")), "--yes"),
            ["not-installed"],
        )
        self.assertTrue(self.may("backup", "r", OTHER, "/a"))

    def test_policy_approves_what_lies_within_it(self):
        self.configure(
            f"aliases: {{N: {NOTES}}}\n"
            "requests: [{app: N, path: /notes, access: r--, action: approve}]"
        )
        for acl in (
            request(NOTES, "/", "r--"),
            request(NOTES, "/notes", "rw-"),
            request(NOTES, "/notes2", "r--"),
            request(OTHER, "/notes", "r--"),
        ):
            self.refused("consent-needed", "install", self.backup(acl), status=3)
        self.cli("install", self.backup(request(NOTES, "/notes/2026", "r--")))

    def test_policy_by_approves_only_a_pinned_id(self):
        self.configure(f"requests: [{{by: {BACKUP}, action: approve}}]")
        self.refused("consent-needed", "install", self.backup(READ_ALL), status=3)
        self.cli("install", self.backup(READ_ALL), "--app-id", BACKUP)

    def test_policy_deny_beats_yes_on_any_overlap(self):
        self.configure("requests: [{app: system, path: /a/b, access: w, action: deny}]")
        self.install(
            "backup",
            '[system.specified]\na = {access = "rw-"}\n'
            '"a/b/c" = {access = "-w-"}\n"a/b" = {access = "r--"}',
        )
        self.assertEqual(
            self.states("backup"), {"/a/": "revoked", "/a/b/c/": "revoked", "/a/b/": "active"}
        )

    def test_no_policy_approves_a_request_that_overrides_the_owners_denial(self):
        self.configure("requests: [{action: approve}]")
        self.install(acl=specified("/notes", "---", BACKUP))
        self.assertIn(
            "CAUTION",
            self.cli("install", self.backup(request(NOTES, "/notes/a", "r--")), status=3).out,
        )

    def test_a_revocation_outlasts_versions_and_holds_its_neighbours(self):
        self.install("backup", READ_ALL)
        self.cli("revoke", "backup")
        self.install("backup", READ_ALL, "2")
        self.assertEqual(self.states("backup"), {"/notes/": "revoked"})
        self.install("backup", "", "3")
        self.install(
            "backup",
            READ_ALL
            + '"/" = {access = "r--"}\n"/notes/a" = {access = "r--"}\nb = {access = "r--"}',
            "4",
        )
        self.assertEqual(
            self.states("backup"),
            {"/notes/a/": "pending", "/notes/": "pending", "/b/": "active", "/": "pending"},
        )
        self.cli("approve", "backup")
        self.assertEqual(self.rules("--state", "pending"), [])

    def test_rollback_does_not_undo_a_revocation_but_uninstall_forgets_it(self):
        self.install("backup", READ_ALL)
        self.install("backup", READ_ALL, "2")
        self.cli("revoke", "backup")
        self.cli("rollback", "backup", "--yes")
        self.assertFalse(self.may("backup", "r", "notes", "/notes"))
        self.cli("uninstall", "backup")
        self.install("backup", READ_ALL)
        self.assertTrue(self.may("backup", "r", "notes", "/notes"))

    def test_revoking_a_rule_that_holds_access_back_needs_yes(self):
        self.install("backup", BUT_SECRET)
        secret = self.rules("backup")[0]["id"]
        self.refused("consent-needed", "revoke", "backup", secret, status=3, naming="/notes/secret")
        self.refused("not-found", "revoke", "notes", secret)
        self.refused("usage", "revoke", "backup", "first", status=2)
        self.cli("revoke", "backup", secret, "--yes")
        self.assertTrue(self.may("backup", "r", "notes", "/notes/secret"))
        self.cli("approve", "backup", secret)
        self.cli("revoke", "backup")


class Terminal(Conversing):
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
        self.assertEqual(process.wait(60), 3)
        self.assertEqual(self.versions(), {"notes": "1"})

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
