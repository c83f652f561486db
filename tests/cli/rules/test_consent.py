"""Consent, the host's policy, and revocation."""

from tests.support.harness import Case, grant, request, specified
from tests.support.ids import BACKUP, NOTES, OTHER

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

    def test_a_plan_says_that_it_needs_consent_only_until_that_is_given(self):
        asking, wider = self.backup(READ_ALL), self.project(acl=grant("/a"), version="2")
        for package, effect in (asking, "new; this approves it"), (wider, "wider than before:"):
            self.assertIn("needs consent", self.cli("install", package, "--dry-run").out)
            digest = self.json("install", package, "--dry-run")["digest"]
            for consent in ["--yes", "--dry-run"], ["--accept", digest]:
                said = self.cli("install", package, *consent).out
                self.assertIn(effect, said)
                self.assertNotIn("needs consent", said)
        for rule in self.rules():
            self.cli("revoke", rule["declared_by"], rule["id"], "--yes")
            for options in ["--dry-run"], []:
                said = self.cli("approve", rule["declared_by"], rule["id"], *options).out
                self.assertIn(rule["path"], said)
                self.assertNotIn("needs consent", said)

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

    def test_the_example_that_the_gate_is_explained_with(self):
        def version(second):
            return self.project("backup", request(NOTES, "/", "r--") + second)

        self.cli("install", version('"/private" = {access = "---"}'), "--yes")
        package = version('"/inbox" = {access = "-w-"}')
        self.refused("consent-needed", "install", package, status=3)
        found = self.json("install", package, "--defer")["changes"]
        self.assertEqual(
            {it["path"]: (it["need"], it["state"]) for it in found if it["change"] != "removed"},
            {"/private/": ("more-bits", "active"), "/inbox/": ("new", "pending")},
        )
        self.assertTrue(self.may("backup", "r", "notes", "/notes"))
        self.assertFalse(self.may("backup", "r", "notes", "/private"))
