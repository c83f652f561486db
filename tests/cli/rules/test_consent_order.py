"""Consent holds in whatever order things happen."""

import json

from tests.support.harness import Case, request
from tests.support.ids import BACKUP, NOTES, OTHER

CLOSED, OPEN = "rwxrwx------rwx---", "rwxrwxrwx---rwxrwx"
APPROVE_READS = f"requests: [{{app: {NOTES}, access: r--, action: approve}}]"


def grants(**paths):
    """`_` in a name stands for `/`."""
    lines = (f'"/{path.replace("_", "/").strip("/")}" = "{it}"\n' for path, it in paths.items())
    return "[self.access]\n" + "".join(lines)


def dump(path, bits):
    rule = {"path": path, "access": {"Specified": {"dec": BACKUP, "access": bits}}}
    return json.dumps({"access": {"list": [rule]}})


class ConsentOrder(Case):
    def reads(self, path):
        return self.may(BACKUP, "r", NOTES, path)

    def requests(self):
        return [(rule["state"], rule["approved_by"]) for rule in self.rules("--origin", "request")]

    def test_a_policys_approval_ends_when_the_owner_closes_the_path(self):
        self.configure(APPROVE_READS)
        asker = self.project("backup", request(NOTES, "/mail/drafts", "r--"))
        for closing in (
            ["install", self.project(acl=grants(mail=CLOSED))],
            ["install", self.project(acl=grants(_=CLOSED), version="2")],
            ["access", "add", NOTES, "/mail", "--access", CLOSED],
        ):
            self.cli("install", asker)
            self.assertEqual(self.requests(), [("active", "policy")])
            (suspended,) = self.json(*closing)["suspended"]
            self.assertEqual((suspended["path"], suspended["need"]), ("/mail/drafts/", "lapsed"))
            self.assertEqual(self.requests(), [("pending", None)])
            self.assertFalse(self.reads("/mail/drafts"))
            self.cli("uninstall", "backup")
            self.install(version="3")

    def test_a_persons_approval_stays_and_the_closing_plan_names_it(self):
        self.install("backup", request(NOTES, "/mail/drafts", "r--"))
        said = self.cli("install", self.project(acl=grants(mail=CLOSED))).out
        self.assertRegex(said, 'still get in:\n.*"backup" may read.*\n.*CAUTION')
        self.assertEqual(self.requests(), [("active", "person")])
        self.assertNotIn("CAUTION", self.cli("access", "add", NOTES, "/", "--access", OPEN).out)

    def test_a_denial_that_goes_uncovers_no_other_apps_request(self):
        for command in (
            ["uninstall", NOTES],
            ["install", self.project(version="2")],
            ["install", self.project(version="2"), "--yes"],
            ["access", "remove", NOTES, "/mail"],
            ["revoke", NOTES, "RULE"],
        ):
            self.root = self.dir / f"root{self.made}"
            self.install(acl=grants(mail=CLOSED))
            self.install("backup", request(NOTES, "/", "r--"))
            said = self.cli(*(1 if part == "RULE" else part for part in command)).out
            self.assertFalse(self.reads("/mail"), command)
            self.assertIn(f"to put it back: decapp approve {BACKUP} 2", said)
            self.cli("approve", BACKUP)
            self.assertTrue(self.reads("/mail"))

    def test_the_owner_may_lift_its_own_runtime_denial(self):
        self.install()
        self.install("backup", request(NOTES, "/", "r--"))
        self.cli("access", "add", NOTES, "/mail", "--access", CLOSED)
        (widened,) = self.json("access", "remove", NOTES, "/mail")["widened"]
        self.assertEqual((widened["ground"], self.reads("/mail")), ("owner", True))

    def test_a_pending_request_leaves_the_imported_rule_with_its_key(self):
        self.install(acl=grants(_=OPEN))
        self.cli("import", self.write(f"{NOTES}.json", dump("/mail/", 4)))
        self.cli("install", self.project("backup", request(NOTES, "/mail", "rw-")), "--defer")
        self.assertEqual(
            (self.reads("/mail"), self.may(BACKUP, "w", NOTES, "/mail")), (True, False)
        )
        self.cli("approve", "backup")
        self.assertEqual(self.rules("--origin", "imported"), [])

    def test_a_rule_that_only_narrows_is_not_held_by_a_revocation(self):
        self.install(acl=grants(_=OPEN, mail=OPEN))
        self.cli("revoke", NOTES, self.rules()[0]["id"])
        acl = grants(_=OPEN, mail_drafts=CLOSED, mail_sent="rwxrwxrwx---rwxr--", mail_in=OPEN)
        self.install(acl=acl + '"/mail/all" = "rwxrwxrwxrwxrwxr--"', version="2")
        pending = {rule["path"] for rule in self.rules("--state", "pending")}
        self.assertEqual(pending, {"/mail/in/", "/mail/all/"})
        self.assertFalse(self.reads("/mail/drafts"))

    def test_import_does_not_bring_back_a_revoked_key_that_is_no_longer_declared(self):
        self.install("backup", request(NOTES, "/mail", "r--"))
        self.cli("revoke", "backup")
        self.install("backup", "", "2")
        self.cli("import", self.write(f"{NOTES}.json", dump("/mail/", 4)))
        self.assertFalse(self.reads("/mail"))

    def test_a_long_plan_keeps_every_caution(self):
        self.install(acl=grants(z=CLOSED))
        acl = request(NOTES, "/z", "r--")
        acl += "".join(f'"/p{i}" = {{access = "r--"}}\n' for i in range(299))
        self.cli("install", self.project("backup", acl), "--defer")
        upgrades = [["install", self.project("backup", acl, version), "--yes"] for version in "23"]
        for command in ["approve", "backup", "--dry-run"], *upgrades:
            self.assertEqual(self.cli(*command).out.count("CAUTION"), 1, command)

    def test_approve_can_be_tried_and_warns_where_the_policy_denies(self):
        self.configure("requests: [{action: deny}]")
        self.install("backup", request(NOTES, "/a", "r--"))
        result = self.json("approve", "backup", 1, "--dry-run")
        self.assertEqual([item["code"] for item in result["diagnostics"]], ["policy-denies"])
        self.assertEqual((result["widened"][0]["ground"], self.reads("/a")), ("person", False))

    def test_revoke_says_what_is_left_and_through_which_rule(self):
        self.install(acl=grants(_="rwxrwx------rwxr--"))
        self.install("backup", request(NOTES, "/a", "rw-") + '"/a/b" = {access = "--x"}')
        left = self.json("revoke", "backup", 3)["remaining"]
        self.assertEqual(
            [(it["path"], it["rule"]["id"]) for it in left], [("/a/", 1), ("/a/b/", 2)]
        )
        self.assertIn("may read from this zone, through rule 1", left[0]["summary"])

    def test_the_policy_can_limit_the_category(self):
        self.configure("requests: [{category: current-zone, action: approve}]")
        for category, status in ("", 3), ("friend-zone", 3), ("current-device", 0):
            acl = request(NOTES, "/a", "r--", category and f", zone_category = '{category}'")
            self.cli("install", self.project("backup", acl), status=status)

    def test_a_plan_quotes_names_and_shows_what_is_invisible(self):
        said = self.cli("install", self.project('a" \u200b\u200fb', app_id=NOTES)).out
        self.assertIn('Install "a\\" \\u200b\\u200fb" 1 (', said)

    def test_a_word_that_is_an_alias_and_another_apps_name_is_refused(self):
        self.configure(f"aliases: {{ASKER: {OTHER}, NOTES: {NOTES}}}")
        for name in "asker", "other", "notes":
            self.install(name)
        self.refused("ambiguous-app", "uninstall", "asker", "--purge", naming=OTHER)
        self.cli("uninstall", "notes")

    def test_nested_requests_all_stay_behind_the_one_that_is_carried_over(self):
        def nested(depth):
            lines = (f'"{"/a" * i}" = {{access = "{"r--" if i % 2 else "-w-"}"}}\n' for i in depth)
            return f"[{NOTES}.specified]\n" + "".join(lines)

        self.install("backup", nested(range(1, 501)))
        self.cli("install", self.project("backup", nested(range(1, 500)), "2"), "--defer")
        active = [("active", "person")]
        self.assertEqual(self.requests(), active + [("pending", None)] + active * 499)
        self.assertEqual([self.reads("/a" * it) for it in (499, 500)], [True, False])

    def test_paths_that_are_too_long_together_are_refused(self):
        deep = "".join(f'"/{i}{"/a" * 2000}" = "{OPEN}"\n' for i in range(3900))
        rules = ",".join(f'{{access = "r--", dec_id = "{NOTES}"}}' for _ in range(4000))
        for acl in "[self.access]\n" + deep, f'[self.specified]\n"/{"a" * 4000}" = [{rules}]':
            self.refused("limit", "install", self.project(acl=acl), naming="paths together")
