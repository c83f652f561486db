"""An undo asks nobody, so it gives back only what was there and was not taken away meanwhile."""

import json

from tests.support.harness import grant, request, specified, without_ids
from tests.support.ids import BACKUP, DEVICE, FILE, FRIEND, NOTES, OTHER
from tests.support.services import CRASHES_LATER, Upgrading
from tests.support.syncing import access, for_app

CLOSED = "rwxrwxrwx---rwx---"


def requests(*paths):
    return f"[{OTHER}.specified]\n" + "".join(f'"{it}" = {{access = "r--"}}\n' for it in paths)


class DuringTrial(Upgrading):
    def begin(self, old, new, **options):
        self.upgrade(self.package(1, acl=old))
        self.supervise()
        self.installer = self.begin_trial(self.package(2, CRASHES_LATER, acl=new), **options)

    def undo(self, *pending):
        """The result must name just those paths as left pending."""
        result = self.fail_trial(self.installer)
        held_back = [it for it in result["suspended"] if it["need"] in ("undo-limit", "lapsed")]
        self.assertEqual([it["path"] for it in held_back], list(pending))
        warnings = [it["message"] for it in result["diagnostics"] if it["code"] == "left-pending"]
        for rule, warning in zip(held_back, warnings, strict=True):
            self.assertIn(f"rule {rule['id']}, on `{rule['path']}`", warning)
            listed = [{key: it.get(key, rule[key]) for key in rule} for it in self.rules()]
            self.assertIn({**rule, "state": "pending"}, listed)

    def number_of(self, path):
        (rule,) = [rule for rule in self.rules() if rule["path"] == path]
        return rule["id"]

    def reads(self, path):
        return self.may(NOTES, "r", OTHER, path)


class Revocations(DuringTrial):
    def test_all_requests_include_one_above_the_new_versions(self):
        self.begin(requests("/n"), requests("/n/x"))
        self.cli("revoke", NOTES)
        self.undo()
        self.assertEqual((self.reads("/n/x"), self.states()), (False, {"/n/": "revoked"}))

    def test_all_requests_include_one_that_the_new_version_lacks(self):
        self.begin(requests("/n", "/o"), requests("/o"))
        self.assertIn("Would revoke 2 requests", self.cli("revoke", NOTES, "--dry-run").out)
        self.assertIn("Revoked 2 requests of version 1", self.cli("revoke", NOTES).out)
        self.undo()
        self.assertEqual(self.states(), {"/n/": "revoked", "/o/": "revoked"})

    def test_all_requests_of_a_new_version_that_has_none(self):
        self.begin(requests("/n"), "")
        self.assertEqual([self.json("revoke", NOTES)["changed"] for _ in "12"], [True, False])
        self.assertIn("the requests of version 1", self.cli("log").out)
        self.undo()
        self.set_trial(0)
        self.upgrade(self.package(3, acl=requests("/n/x")))
        self.assertEqual(self.states(), {"/n/x/": "pending"}, "it is remembered")

    def test_one_request_does_not_come_back_under_another_key(self):
        self.begin(requests("/n", "/o"), requests("/n/x"))
        self.cli("revoke", NOTES, self.number_of("/n/x/"))
        self.undo("/n/")
        self.assertEqual((self.reads("/n/x"), self.reads("/o")), (False, True))
        self.cli("approve", NOTES)
        self.assertTrue(self.reads("/n/x"))

    def test_nor_does_one_that_was_pending(self):
        self.begin(requests("/n"), requests("/n/x"), consent="--defer")
        self.cli("revoke", NOTES, self.number_of("/n/x/"))
        self.undo("/n/")

    def test_a_denial_that_closed_nothing_when_it_was_revoked(self):
        self.begin(grant("/") + f'"/s" = "{CLOSED}"', grant("/s", "---"))
        self.cli("revoke", NOTES, self.number_of("/s/"))
        self.undo("/")
        self.assertFalse(self.may(BACKUP, "r", NOTES, "/s"))

    def test_an_approval_of_a_rule_that_both_versions_have_stays(self):
        self.cli("install", self.package(0, acl=requests("/n")), "--defer")
        self.supervise()
        package = self.package(2, CRASHES_LATER, acl=requests("/n"))
        self.installer = self.begin_trial(package, consent="--defer")
        self.cli("approve", NOTES)
        self.fail_trial(self.installer, old="0")
        self.assertTrue(self.reads("/n"))


class OtherRules(DuringTrial):
    def test_a_denial_that_another_app_drops(self):
        self.install("other", specified("/s", "---", NOTES))
        self.begin(requests("/"), "")
        self.install("other", "", "2")
        self.undo("/")
        self.assertFalse(self.reads("/s"))

    def test_one_that_did_not_keep_the_app_out_has_no_bearing(self):
        self.install("other", specified("/s", "---", BACKUP) + grant("/n", "---"))
        self.begin(requests("/s", "/n/x"), "")
        self.install("other", "", "2")
        self.undo()
        self.assertEqual((self.reads("/s"), self.reads("/n/x")), (True, True))

    def test_a_call_that_only_one_device_of_one_zone_could_make(self):
        denial = f'[self.specified]\n"/s" = {{access = "---", zone = "{DEVICE}"}}'
        self.install("other", denial)
        self.begin(request(OTHER, "/", "r--", f', zone = "{FRIEND}"'), "")
        self.install("other", "", "2")
        self.undo("/")

    def test_a_denial_that_is_added_takes_away_what_a_longer_request_would_give_back(self):
        self.install("other")
        self.begin(requests("/n/x"), requests("/"))
        self.cli("access", "add", OTHER, "/n", "--access=---", "--dec-id", NOTES)
        self.undo("/n/x/")

    def test_a_run_time_rule_that_only_the_new_versions_denial_held_back(self):
        self.begin("", specified("/wide/secret", "---", BACKUP))
        self.cli("access", "add", NOTES, "/wide", "--access=r", "--dec-id", BACKUP)
        self.undo("/wide/")
        self.assertFalse(self.may(BACKUP, "r", NOTES, "/wide/secret"))

    def test_an_approval_that_the_upgrade_ended_does_not_pass_to_another_apps_replacement(self):
        asked = request(NOTES, "/", "r--")
        self.upgrade(self.package(0, acl=grant("/s", "---")))
        self.install("backup", asked)
        self.begin(grant("/s", "---"), "")
        self.cli("install", self.project("new", asked, app_id=BACKUP), "--replace", "--defer")
        self.undo()
        self.assertEqual(self.states(BACKUP), {"/": "pending"})

    def test_a_policys_approval_ends_in_front_of_a_denial_that_a_pending_grant_uncovers(self):
        self.set_trial(1, "requests: [{action: approve}]")
        asked = request(NOTES, "/x/z", "r--", ', zone_category = "current-zone"')
        self.cli("install", self.project("backup", asked))
        old = grant("/x") + f'"/x/s" = "{CLOSED}"\n"/" = "rwxrwx------rwx---"'
        self.begin(old, grant("/x/s", "---"))
        self.cli("revoke", NOTES, self.number_of("/x/s/"))
        self.undo("/x/z/", "/x/")

    def test_a_policys_approval_that_took_over_an_imported_rule_comes_back(self):
        self.set_trial(1, "requests: [{action: approve}]")
        self.install("other", grant("/", "---"))
        dump = json.dumps({"access": access("/n/", given=for_app(NOTES, 4))})
        self.cli("import", self.write(f"{OTHER}.json", dump))
        self.begin(requests("/n"), "")
        self.cli("access", "add", OTHER, "/o", "--access=r", "--dec-id", NOTES)
        self.undo()
        self.assertEqual([it["approved_by"] for it in self.rules(NOTES)], ["policy"])


class Replacement(DuringTrial):
    def test_the_old_app_gets_nothing_that_was_added_for_the_new_one(self):
        self.cli("install", self.package(1, acl=requests("/n")), "--defer")
        self.cli("access", "add", NOTES, "/both", "--access=r", "--dec-id", BACKUP)
        self.supervise()
        before = without_ids(self.rules())
        package = self.package(2, CRASHES_LATER, acl=requests("/n"), app_name="new")
        self.installer = self.begin_trial(package, "--replace", consent="--defer")
        self.cli("approve", NOTES)
        for path in "/both", "/new":
            self.cli("access", "add", NOTES, path, "--access=rw", "--dec-id", BACKUP)
        self.cli("selector", "add", NOTES, "*", "--access=r", "--dec-id", BACKUP)
        self.cli("object", "put", NOTES, FILE)
        self.undo()
        self.assertEqual(without_ids(self.rules()), before)
        self.assertEqual(self.json("selector", "list", NOTES)["selectors"], [])
        self.cli("object", "show", NOTES, FILE, status=1)

    def test_nor_its_cache(self):
        self.upgrade(self.package(1))
        self.supervise()
        package = self.package(2, CRASHES_LATER, "touch $HOME/.npmrc", app_name="new")
        self.installer = self.begin_trial(package, "--replace", "--scripts", "sandbox")
        self.assertTrue((self.root / "cache/app" / NOTES / ".npmrc").exists())
        self.undo()
        self.assertFalse((self.root / "cache/app" / NOTES).exists())

    def test_an_approval_from_before_the_replacement_is_still_the_old_apps(self):
        self.begin(requests("/a"), requests("/a"))
        self.cli("revoke", NOTES, self.number_of("/a/"))
        self.cli("approve", NOTES, self.number_of("/a/"))
        self.installer.kill()
        self.installer.wait()
        package = self.package(3, CRASHES_LATER, acl=requests("/a"), app_name="new")
        self.installer = self.begin_trial(package, "--replace")
        self.undo()
        self.assertEqual(self.states(), {"/a/": "active"})


class PartlyApproved(DuringTrial):
    """Version 1 wants to write too, and has dropped a denial, but only its reading is approved."""

    def setUp(self):
        super().setUp()
        self.wider = requests("/n").replace("r--", "rw-")
        self.upgrade(self.package(0, acl=requests("/n") + '"/n/x" = {access = "---"}'))
        self.cli("install", self.package(1, acl=self.wider), "--defer")
        self.before = self.rules()
        self.supervise()
        self.installer = self.begin_trial(self.package(2, CRASHES_LATER, acl=self.wider))

    def test_an_undo_takes_back_the_consent_that_came_with_the_upgrade(self):
        self.assertTrue(self.may(NOTES, "w", OTHER, "/n/x"))
        self.undo()
        self.assertEqual((self.rules(), len(self.before)), (self.before, 4))

    def test_a_revocation_during_the_trial_takes_both_parts(self):
        self.cli("revoke", NOTES)
        self.undo()
        left = [(it["state"], it["access"]) for it in self.rules()]
        self.assertEqual(left, [("revoked", "rw-")] * 2)
