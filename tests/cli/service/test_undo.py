"""After a failed upgrade the registry, the files and the stack are as they were before it."""

import json

from tests.support.harness import grant, request, specified
from tests.support.ids import BACKUP, FILE, NOTES, OTHER, app_id
from tests.support.services import CRASHES, CRASHES_LATER, SERVES, Upgrading
from tests.support.stack import table_of
from tests.support.syncing import DUMP

PINNED = "--app-id", NOTES
WEB = {"web": {"folder": "www", "entry": "index.html"}}
POLICY = f"""requests:
- {{by: {NOTES}, app: {OTHER}, path: /policy, access: r--, action: approve}}
- {{app: {OTHER}, path: /policy, access: -w-, action: deny}}
"""
OLD_RULES = (
    grant("/kept")
    + '"/dropped" = "rwxrwxrwx---rwxr--"\n'
    + specified("/shared/secret", "---", BACKUP)
    + request(OTHER, "/approved", "r--")
    + '"/policy" = {access = "r--"}\n"/revoked" = {access = "r--"}\n'
)
# It drops, moves and widens rules, takes over an imported one, asks for what the policy denies,
# and uncovers a request of the backup app, which so becomes pending.
NEW_RULES = (
    request(OTHER, "/policy", "rw-")
    + '"/new" = {access = "rwx"}\n'
    + grant("/kept", "rw-")
    + '"/old" = "rwxrwxrwx---rwx---"\n'
)


class Undo(Upgrading):
    def setUp(self):
        super().setUp()
        self.use_stack()
        self.set_trial(2, POLICY)
        self.stack.tables[NOTES] = table_of(DUMP)
        self.cli("import", self.write(f"dumps/{NOTES}.json", json.dumps(DUMP)))
        self.install("other")
        self.upgrade(self.version(0, grant("/first"), CRASHES), *PINNED)
        self.stack.web.now += 60  # so that the stack heeds the next flush of its cache
        self.upgrade(self.version(1, OLD_RULES, f"test -e broken || {{ {SERVES}; }}"), *PINNED)
        self.install("backup", request(NOTES, "/shared", "r--"))
        self.cli("revoke", NOTES, self.rule_on("/revoked/")["id"])
        self.cli("access", "add", NOTES, "/runtime", "--access=r", "--dec-id", BACKUP)
        self.cli("object", "put", NOTES, FILE, "--type", 8)
        self.service = self.supervise()
        self.stack.web.now += 60

    def version(self, number, acl, start, **fields):
        files = {"www/index.html": f"page {number}"}
        return self.package(number, start, acl=acl, files=files, **WEB, **fields)

    def rule_on(self, path):
        return next(rule for rule in self.rules() if rule["path"] == path)

    def page(self):
        return self.execute(["curl", "-s", f"{self.stack.url}/a/notes/index.html"]).out

    def assert_undone(self, *command):
        before = self.everything(), self.rules()
        result = self.json(*command, "--yes", status=4)
        self.assertEqual((set(self.errors(result)), self.running()), ({"start-failed"}, "1"))
        self.assertEqual((self.everything(), self.rules()), before)
        self.assertEqual((self.page(), self.stack.malformed), ("page 1", []))
        return result

    def test_the_page_of_a_version_that_passes_is_served_at_once(self):
        self.set_trial(1, POLICY)
        self.upgrade(self.version(2, OLD_RULES, SERVES), *PINNED)
        self.assertEqual(self.page(), "page 2")

    def test_an_upgrade(self):
        result = self.assert_undone("install", self.version(2, NEW_RULES, CRASHES), *PINNED)
        self.assertEqual([rule["declared_by"] for rule in result["suspended"]], [BACKUP])
        changes = {(it["change"], it["origin"], it["consent"]) for it in result["changes"]}
        self.assertIn(("removed", "imported", None), changes)
        self.assertIn(("changed", "request", "policy-denied"), changes)

    def test_a_rollback(self):
        self.assert_undone("rollback", NOTES)

    def test_a_replacement(self):
        other_app = self.version(2, NEW_RULES, CRASHES, app_name="impostor")
        self.assert_undone("install", other_app, "--replace")

    def test_a_repair(self):
        package = self.version(1, OLD_RULES, f"test -e broken || {{ {SERVES}; }}")
        (self.root / "app" / NOTES / "package.json").unlink()
        rules = self.rules()
        self.let("broken")
        self.assertEqual(self.upgrade(package, status=4)["action"], "reinstall")
        self.assertEqual((self.rules(), self.codes("verify", status=1)), (rules, ["damaged"]))
        self.assertEqual(self.json("show", NOTES)["app"]["previous_version"], "0")

    def during_trial(self, acl, change):
        installer = self.begin_trial(self.version(2, acl, CRASHES_LATER), *PINNED)
        change()
        self.fail_trial(installer)

    def test_the_new_rules_reach_the_stack_before_the_new_version_starts(self):
        seen = []

        def behave(handler, apply):
            if "/root-state/meta/" in handler.path:
                seen.append(self.events()[-1])
            handler.reply(*apply())

        self.stack.behave = behave
        self.during_trial(NEW_RULES, lambda: self.assertEqual(set(seen), {"stop 1"}))

    def test_what_is_revoked_or_removed_during_the_trial_stays_so(self):
        def change():
            self.cli("revoke", NOTES, self.rule_on("/approved/")["id"])
            self.cli("uninstall", BACKUP)

        self.during_trial(request(OTHER, "/approved", "rw-"), change)
        rule = self.rule_on("/approved/")
        self.assertEqual((rule["state"], rule["access"]), ("revoked", "r--"))
        self.assertNotIn(BACKUP, {rule["declared_by"] for rule in self.rules()})
        self.assertEqual(self.states(NOTES)["/policy/"], "active")

    def test_a_request_that_is_approved_during_the_trial_gains_nothing_by_the_undo(self):
        def change():
            self.install("backup", request(NOTES, "/wide", "r--"), "2")

        self.during_trial(specified("/wide/secret", "---", BACKUP), change)
        self.assertFalse(self.may(BACKUP, "r", NOTES, "/wide/secret"))
        self.assertEqual(self.states(BACKUP)["/wide/"], "pending")

    def test_a_policys_approval_does_not_come_back_in_front_of_a_new_denial(self):
        self.during_trial(
            "", lambda: self.cli("access", "add", OTHER, "/policy", "--access", "rwxrwx" + "-" * 12)
        )
        self.assertFalse(self.may(NOTES, "r", OTHER, "/policy"))

    def test_a_change_that_has_no_bearing_leaves_the_rest_exactly_as_it_was(self):
        def change():
            self.cli("access", "add", OTHER, "/elsewhere", "--access=r", "--dec-id", NOTES)
            self.cli("access", "add", OTHER, "/approved", "--access=---", "--dec-id", BACKUP)
            self.cli("access", "add", NOTES, "/dropped/in", "--access=-w-", "--dec-id", app_id("x"))
            self.install("third", request(NOTES, "/third", "r--"))

        before = self.rules()
        self.during_trial(NEW_RULES, change)
        numbers = {rule["id"] for rule in before}
        self.assertEqual([rule for rule in self.rules() if rule["id"] in numbers], before)
        added = [rule["state"] for rule in self.rules() if rule["id"] not in numbers]
        self.assertEqual(added, ["active"] * 4)
