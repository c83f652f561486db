"""Syncing rules despite the real stack's refusals, drift and spellings."""

import json

from tests.support.harness import grant, request, specified
from tests.support.ids import BACKUP, FILE, FRIEND, NOTES, OTHER, OWNER, app_id, base36
from tests.support.stack import behave_well
from tests.support.syncing import FOR_BACKUP, Syncing, access

REFUSED = "!!obj_type && obj_type == 1"


def selectors(*texts):
    return {"list": [{"selector": text, "access": FOR_BACKUP, "depth": None} for text in texts]}


class Rules(Syncing):
    def refuse(self, word):
        self.stack.behave = lambda handler, apply: handler.reply(
            *((403, {"code": "12", "msg": "no"}) if word in str(handler.body) else apply())
        )

    def test_an_uninstall_takes_what_the_app_added_and_leaves_others_requests(self):
        self.install(acl=grant("/a"))
        self.install("backup", request(NOTES, "/b", "r--"))
        self.app_adds(NOTES, access=access("/own/"), object=selectors("*"))
        self.app_adds(NOTES, config={"list": [{"path": "/c/"}]})
        self.install(acl=grant("/a"), version="2")
        self.assertIn("/own/", self.held())
        self.cli("uninstall", "notes")
        self.assertEqual(self.held(), {"/b/"})

    def test_an_app_that_is_back_before_the_sync_is_not_cleared(self):
        self.install()
        self.cli("uninstall", "notes", "--config", self.write("none.yaml", ""))
        self.install()
        self.assertEqual(self.stack.applied, [])

    def test_a_refused_selector_holds_up_no_revocation_and_can_be_taken_back(self):
        self.install()
        self.install("backup", request(NOTES, "/b", "r--"))
        rule = "notes", REFUSED, "--dec-id", OTHER
        self.assertIn(REFUSED, self.cli("selector", "add", *rule, "--access=---", status=4).err)
        self.cli("selector", "add", "notes", "*", "--access=r", "--dec-id", OTHER, status=4)
        self.cli("selector", "add", "notes", "*", "--access=r", "--dec-id", BACKUP, status=4)
        self.cli("revoke", "backup", status=4)
        self.assertEqual([key[3][2] for key in self.stack.tables[NOTES]], [BACKUP])
        self.cli("selector", "remove", *rule)
        self.assert_in_step()

    def test_a_refused_denial_holds_up_only_what_it_would_have_covered(self):
        self.refuse("/a/secret/")
        acl = grant("/a") + "b = 'rwxrwxrwx---rwxr--'\n" + specified("/a/secret", "---", BACKUP)
        self.cli("install", self.project(acl=acl), status=4)
        self.assertEqual(self.held(), {"/b/"})
        self.stack.behave = behave_well
        self.cli("sync")
        self.assert_in_step()

    def test_all_also_removes_what_is_pending_or_revoked(self):
        self.cli("install", self.project("backup", request(NOTES, "/b", "r--")), "--defer")
        self.app_adds(NOTES, access=access("/b/", "/own/"))
        self.cli("sync", "--all")
        self.assertEqual(self.held(), {"/own/"})

    def test_drift_is_found_from_the_dumps(self):
        self.install(acl=grant("/lost"))
        self.install("backup", request(NOTES, "/revoked", "r--"))
        self.cli("revoke", "backup")
        self.read_dumps()
        self.stack.tables[NOTES].clear()
        self.app_adds(NOTES, access=access("/own/", "/revoked/"))
        self.write("etc/meta/global-state/system.json", "{broken")
        before = self.state()
        self.assertEqual(self.codes("verify", status=1), ["json-syntax", *["stack-drift"] * 3])
        self.assertEqual(self.state(), before)
        self.assertIn("did not know: the path `/own/`", self.cli("sync").err)
        self.assertEqual(self.held(), {"/own/", "/lost/"})
        self.stack.applied.clear()
        self.assertEqual((self.codes("sync"), self.stack.applied), (["json-syntax"], []))
        self.app_adds(NOTES, access=access("/later/"))
        self.assertIn("/later/", self.cli("uninstall", "notes").out)

    def test_a_rule_whose_removal_is_waiting_is_not_imported(self):
        self.install("backup", request(NOTES, "/b", "r--"))
        self.app_adds(BACKUP, access=access("/own/"))
        self.cli("uninstall", "backup", "--config", self.write("none.yaml", ""))
        self.read_dumps()
        self.cli("sync")
        self.assertEqual((self.rules(), self.held() | self.held(BACKUP)), ([], set()))

    def test_whatever_the_stack_holds_is_imported_exported_and_removed(self):
        odd = ["/pub//x/", "/q?x=1/", "/a/../", "/sp /", "/\t/", "x"]
        texts = [" obj_type==1", 'obj_type == "41"', "obj_type == 0X29", "what?"]
        self.install()
        self.app_adds(NOTES, access=access(*odd), object=selectors(*texts))
        self.cli("import", "etc/meta/global-state")
        exported = json.loads(self.cli("export", NOTES).out)
        self.assertEqual(exported["access"], access(*odd))
        self.assertEqual(exported["object"], selectors(*texts))
        self.assertFalse(self.may(BACKUP, "r", NOTES, "/pub/x"))
        self.cli("object", "put", NOTES, FILE, "--type", 41)
        for text in texts:
            asked = self.check(NOTES, "--object", FILE, "--from-app", BACKUP)
            self.assertEqual((asked["reason"], asked["allow"]), ("selector", text != "what?"))
            self.cli("selector", "remove", NOTES, text, "--dec-id", BACKUP)
        for path in odd:
            self.cli("access", "remove", NOTES, path, "--dec-id", BACKUP)
        self.assertEqual((self.rules(), self.held()), ([], set()))

    def test_ids_in_selectors_are_sent_in_base58(self):
        self.install()
        written = f"object.owner != '{base36(FRIEND)}' && object.author == {base36(OWNER)}"
        spelt = f"object.owner != '{FRIEND}' && object.author == {OWNER}"
        self.cli("selector", "add", NOTES, written, "--access=r", "--dec-id", BACKUP)
        self.assertEqual(self.held(), {spelt})
        with self.registry() as registry:  # as format 1 kept and sent it
            for table in "rules", "stack_rules":
                registry.execute(f"UPDATE {table} SET subject = ?", [written])
        self.stack.tables.clear()
        self.app_adds(NOTES, object=selectors(written))
        self.cli("sync")
        self.assertEqual(self.held(), {spelt})
        self.cli("selector", "remove", NOTES, written, "--dec-id", BACKUP)
        self.assertEqual(self.held(), set())

    def test_an_absent_time_is_zero_for_the_stack(self):
        self.install()
        self.cli("object", "put", NOTES, FILE)
        for text, warnings in ("object.create_time > 5", 0), ("object.expired_time < 5", 1):
            codes = self.codes("selector", "add", NOTES, text, "--access=r", "--dec-id", BACKUP)
            self.assertEqual(codes, ["differs-from-app-manager"] * warnings)
        asked = NOTES, "--object", FILE, "--from-app", BACKUP
        reasons = [self.check(*asked, *mode)["reason"] for mode in ([], ["--compat"])]
        self.assertEqual(reasons, ["default", "selector"])

    def test_a_name_with_spaces_around_it_gives_cyfss_id(self):
        project = self.project(" notes", app_id=None)
        self.assertEqual(
            self.json("install", project, "--owner", OWNER)["app"]["id"], app_id(" notes")
        )
