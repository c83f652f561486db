"""Rules that others add to the stack or withdraw from it, as its dumps show."""

from tests.support.harness import grant, request, without_ids
from tests.support.ids import BACKUP, NOTES, OTHER, SYSTEM
from tests.support.stack import behave_well, stay_away
from tests.support.syncing import Syncing, access, for_app

DUMPS = "etc/meta/global-state"


class Drift(Syncing):
    def setUp(self):
        super().setUp()
        self.install(acl=grant("/a"))
        self.offline = "--config", self.write("none.yaml", "")

    def sent(self):
        return [path for verb, _, path in self.stack.applied if verb == "add"]

    def test_the_two_rules_that_the_stack_gives_itself_are_not_drift(self):
        self.read_dumps()
        self.stack.rules.add_its_own()
        self.assertEqual((self.codes("verify"), self.codes("sync", "--all")), ([], []))
        self.assertEqual((len(self.held(SYSTEM)), self.codes("verify")), (2, []))
        wider = access("/.cyfs/api/crypto/encrypt_data/", given={"Default": 258559})
        self.app_adds(SYSTEM, access=wider)
        self.assertEqual(self.codes("verify", status=1), ["stack-drift"])

    def test_no_import_cancels_a_removal_that_is_owed(self):
        self.install("backup", request(NOTES, "/b", "r--"))
        self.stack.behave = stay_away
        self.cli("install", self.project("backup", version="2"), status=4)
        self.assertEqual(self.json("import", DUMPS, status=4)["imported"], 0)
        self.stack.behave = behave_well
        self.cli("sync")
        self.assertEqual((self.held(), self.states()), ({"/a/"}, {"/a/": "active"}))

    def test_an_old_dump_does_not_pass_for_the_acknowledgement_of_a_narrower_rule(self):
        old = self.write(f"{NOTES}.json", self.cli("export", NOTES).out)
        self.install(acl=grant("/a", "rw-"), version="2")
        self.cli("rollback", NOTES, *self.offline)
        self.cli("import", old)
        self.assert_in_step()

    def test_a_withdrawn_rule_is_dropped_and_never_sent_again(self):
        self.read_dumps()
        for command in ["sync"], ["sync", "--all"], ["import", DUMPS]:
            self.app_adds(NOTES, access=access("/own/"))
            self.cli("sync")
            self.app_withdraws(NOTES, "/own/")
            self.assertEqual(self.codes("verify", status=1), ["stack-drift"])
            self.assertEqual(len(self.json(*command)["narrowed"]), 1)
            self.assertEqual(self.states(), {"/a/": "active"})
        self.assertNotIn("/own/", self.sent())

    def test_nor_is_it_sent_by_a_change_that_would_put_it_back(self):
        self.read_dumps()
        self.install(acl="[self.link]\nl = 'a'", version="2")
        links = [{"source": name, "target": "/a/"} for name in ("/kept/", "/gone/")]
        self.app_adds(NOTES, access=access("/own/"), link={"list": links})
        self.cli("sync")
        self.cli("access", "add", NOTES, "/own", "--access=---", "--dec-id", BACKUP)
        self.app_withdraws(NOTES, "/own/", "/gone/")
        self.cli("access", "clear", NOTES)
        self.install(version="3")
        self.assertEqual(self.held(), {"/kept/"})
        self.cli("sync")
        self.assertEqual(self.held(), {"/kept/"})
        self.assert_in_step()

    def test_a_dump_that_is_missing_or_damaged_withdraws_nothing(self):
        self.read_dumps()
        self.app_adds(SYSTEM, access=access("/own/"))
        self.cli("sync")
        for spoil in lambda file: file.write_text("{"), lambda file: file.unlink():
            spoil(self.dir / DUMPS / "system.json")
            self.cli("sync")
            self.assertEqual(self.states("system"), {"/own/": "active"})

    def test_what_drift_opens_is_listed_and_a_dry_run_shows_the_same(self):
        self.read_dumps()
        self.install("backup", request(NOTES, "/b/c", "r--"))
        for number, command in enumerate((["sync"], ["uninstall", "other"])):
            self.install("other")
            self.app_adds(NOTES, access=access(f"/own{number}/"))
            self.app_adds(OTHER, access=access(f"/other{number}/"))
            self.app_withdraws(NOTES, "/a/")
            before = self.state()
            planned = self.json(*command, "--dry-run")
            self.assertEqual(self.state(), before)
            result = self.json(*command)
            for key in "widened", "narrowed", "changes", "diagnostics":
                self.assertEqual(without_ids(planned[key]), without_ids(result[key]))
            self.assertEqual(planned.get("waiting"), result.get("sent"))
            opened = {(it["witness"]["path"], it["ground"]) for it in result["widened"]}
            own = {("/other0/", "import")} if command == ["sync"] else set()
            self.assertEqual(opened, {(f"/own{number}/", "import"), *own})
            self.assert_in_step(NOTES, OTHER)

    def test_a_denial_that_comes_and_goes_is_shown_with_the_request_it_concerns(self):
        self.read_dumps()
        self.install("backup", request(NOTES, "/b/c", "r--"))
        self.app_adds(NOTES, access=access("/b/", given=for_app(BACKUP, 0)))
        self.app_adds(NOTES, access=access("/b/c/d/", given=for_app(BACKUP, 0)))
        for options in ["--dry-run"], []:
            self.assertIn("CAUTION", self.cli("sync", *options).out)
        self.app_withdraws(NOTES, "/b/c/d/")
        planned, result = self.json("sync", "--dry-run"), self.json("sync")
        self.assertEqual([it["action"] for it in planned["requests"]], ["remove"])
        self.assertEqual([it["path"] for it in result["suspended"]], ["/b/c/"])
        (warning,) = [it for it in result["diagnostics"] if "approve" in (it["help"] or "")]
        self.assertIn("CAUTION: that overrides the owner's denial on /b/", warning["help"])
        self.assertEqual(self.held(), {"/a/", "/b/"})

    def test_a_replaced_app_leaves_none_of_its_grants(self):
        self.read_dumps()
        self.app_adds(NOTES, access=access("/imported/"))
        self.cli("sync")
        self.app_adds(NOTES, access=access("/unseen/"))
        command = "install", self.project("other", grant("/new"), app_id=NOTES), "--replace"
        self.refused("consent-needed", *command, status=3)
        self.cli(*command, "--yes")
        self.cli("sync")
        self.assertEqual((self.held(), self.states()), ({"/new/"}, {"/new/": "active"}))
