"""A program plans a change through the library, shows the plan, and applies it later."""

import json
import os
import re
import subprocess

from tests.support.archives import files_of, zip_bytes
from tests.support.data import WithData
from tests.support.harness import BUILD, Case, grant, request, specified, wait_until, write_files
from tests.support.ids import BACKUP, FRIEND, NOTES, OTHER
from tests.support.roots import lay_out_format
from tests.support.services import CRASHES, Upgrading
from tests.support.syncing import BesideAppManager, access

REFUSE, AGREE, DEFER = range(3)
YES, DEFERS, STRICT, REPLACE, PURGE, NO_SAVE_DATA, DATA = 1, 2, 4, 16, 64, 256, 512
ON_HOST = 3
READ = request(NOTES, "/notes/a", "r--")
OPTION = r"(?<![\w-])--[a-z]{3}"


class Plan:
    """One that planner.c holds. `status`, `changed` and `said` are of its last call."""

    def __init__(self, case, *words, flags=0, scripts=0, pass_fds=()):
        command = [BUILD / "tests/planner", case.root, flags, scripts, *words]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "pass_fds": pass_fds}
        self.case = case
        self.process = subprocess.Popen(map(str, command), cwd=case.dir, env=case.env, **pipes)
        case.addCleanup(self.end)
        self.json, self.text = json.loads(self.read()), self.read()
        case.assertNotRegex(self.text, OPTION)
        self.read_result()

    def end(self):
        self.process.communicate(timeout=60)
        self.case.assertEqual(self.process.returncode, self.status)

    def read(self):
        part = b""
        while (byte := self.process.stdout.read(1)) not in b"\0":
            part += byte
        return part.decode()

    def read_result(self):
        part = self.read()
        numbers, _, self.said = (self.read() if part == "waiting" else part).partition("\n")
        self.status, self.changed = map(int, numbers.split())
        self.codes = re.findall(r"^([a-z-]+): ", self.said, re.M)
        self.case.assertNotRegex(self.said, OPTION)

    def answer(self, answer):
        self.process.stdin.write(b"%d\n" % answer)
        self.process.stdin.flush()

    def apply(self, answer=AGREE, status=0):
        self.answer(answer)
        self.read_result()
        self.case.assertEqual(self.status, status, self.said)


class Planning:
    def plan(self, *words, **options):
        return Plan(self, *words, **options)

    def assert_refused(self, plan, naming, answer=AGREE, code="plan-outdated", status=3):
        before = self.state()
        plan.apply(answer, status)
        self.assertRegex(plan.said, f"(?m)^{code}: .*{naming}")
        self.assertEqual((plan.changed, self.state()), (False, before))

    def assert_as_the_command(self, *words, option=None, flags=0):
        """The plan is the dry run's, and applying it leaves the rules that it lists."""
        before = self.state()
        plan = self.plan(*words, flags=flags)
        dry_run = [*words, "--dry-run", *([option] if option else [])]
        expected, text = self.json(*dry_run), self.cli(*dry_run).out
        self.assertEqual(self.state(), before)
        for entry in expected.pop("apps", []):
            expected.update({key: value for key, value in entry.items() if key != "id"})
        self.assertEqual(plan.json, expected)
        text = re.sub("to put it back: decapp .*", "pending until it is approved again", text)
        text = text.replace("; `decapp approve` allows it", "")
        self.assertRegex(text.removeprefix(plan.text), r"^(This was a dry|Would change|\Z)")
        plan.apply()
        self.assertTrue(plan.changed)
        stored = {(it["declared_by"], it["path"], it["state"]) for it in self.rules()}
        for it in plan.json["changes"]:
            is_there = (it["declared_by"], it["path"], it["state"]) in stored
            self.assertEqual(is_there, it["change"] != "removed", it)
        return plan


class Showing(Planning, Case):
    def test_each_change_is_planned_as_by_the_command_and_then_applied(self):
        self.install(acl=grant("/notes", "---"))
        wide = READ + '"/notes" = {access = "r--"}'
        plan = self.assert_as_the_command("install", self.project("backup", wide))
        self.assertIn("CAUTION", plan.text)
        rule = "backup", self.rules("backup")[0]["id"]
        self.assertIn("still give access", self.assert_as_the_command("revoke", *rule).text)
        self.assertIn("CAUTION", self.assert_as_the_command("approve", *rule).text)
        self.assert_as_the_command("install", self.project("backup", READ, "2"))
        self.assert_as_the_command("rollback", "backup")
        self.assertEqual(self.versions()["backup"], "1")
        self.assert_as_the_command("uninstall", "backup", option="--purge", flags=PURGE)
        self.assertFalse((self.root / "data/app" / BACKUP).exists())

    def test_it_names_requests_that_become_pending(self):
        self.install(acl=specified("/notes/a/b", "---", BACKUP))
        self.install("backup", READ)
        plan = self.assert_as_the_command("install", self.project(version="2"))
        self.assertRegex(plan.text, r"become pending:\n  /notes/a/ of .*\n.*approved again")
        self.assertEqual(self.states("backup"), {"/notes/a/": "pending"})

    def test_skipped_install_commands_are_a_warning_even_in_strict_mode(self):
        package = self.project(service={"install": "touch made"})
        plan = self.plan("install", package, flags=STRICT)
        self.assertIn("are skipped:\n  touch made\n", plan.text)
        self.assertEqual(plan.codes, ["scripts-skipped"])
        plan.apply()
        self.assertEqual(plan.codes, ["scripts-skipped"])
        plan = self.plan("install", package, scripts=ON_HOST)
        plan.apply()
        self.assertEqual(plan.codes, [])
        self.assertIn("service/made", self.installed())

    def test_no_message_names_an_option(self):
        """Plan itself checks that."""
        self.install()
        many = "[self.access]\n" + "".join(f'"/{n}" = "rwxrwxrwx---rwx---"\n' for n in range(50))
        self.assertIn("and 10 more\n", self.plan("install", self.project("other", many)).text)
        for code, package, flags in (
            ("name-mismatch", self.project("thief", app_id=NOTES), 0),
            ("data-kept", self.project("thief", app_id=NOTES), REPLACE),
            ("missing-id", self.project(app_id=None), 0),
            ("unknown-section", self.project(acl=request("nobody", "/a", "r--")), 0),
            ("encoding", self.project(acl=b'[self.access]\n"/\xff" = ""'), 0),
            ("strict", self.project(acl=request(OTHER, "/a", "r--")), STRICT),
        ):
            plan = self.plan("install", package, flags=flags)
            self.assertIn(code, plan.codes)
            self.assertNotRegex(json.dumps((plan.json or {}).get("diagnostics")), OPTION)


class Answering(Planning, Case):
    def test_refusing_changes_nothing_and_a_plan_is_applied_once(self):
        plan = self.plan("install", self.project())
        self.assert_refused(plan, "refused", REFUSE, "consent-needed")
        plan.apply()
        self.cli("uninstall", "notes")
        plan.apply(status=2)
        self.assertEqual(self.versions(), {})

    def test_deferring_leaves_requests_pending_whatever_the_flags(self):
        for flags in 0, YES:
            self.plan("install", self.project("backup", READ), flags=flags).apply(DEFER)
            self.assertEqual(self.states(), {"/notes/a/": "pending"})
            self.assert_refused(self.plan("approve", "backup"), "", DEFER, "consent-needed")
            self.cli("uninstall", "backup")

    def test_wider_grants_cannot_be_deferred_but_can_be_agreed_to_alone(self):
        self.install("backup")
        wider = self.project("backup", READ + grant("/a"), "2")
        self.assert_refused(self.plan("install", wider), "wider", DEFER, "consent-needed")
        self.plan("install", wider, flags=DEFERS).apply()
        self.assertEqual(self.states(), {"/a/": "active", "/notes/a/": "pending"})

    def test_a_revocation_that_opens_something_needs_agreement(self):
        self.install(acl=grant("/a") + specified("/a/b", "---", BACKUP))
        (denial,) = (rule["id"] for rule in self.rules() if rule["path"] == "/a/b/")
        plan = self.plan("revoke", "notes", denial)
        self.assertTrue(plan.json["needs_consent"])
        self.assert_refused(plan, "holds access back", DEFER, "consent-needed")
        plan.apply()
        self.assertTrue(self.may(BACKUP, "r", "notes", "/a/b"))

    def test_a_package_from_a_pipe_can_be_planned_but_not_applied(self):
        reader, writer = os.pipe()
        os.write(writer, zip_bytes(files_of(self.project())))
        os.close(writer)
        plan = self.plan("install", f"/dev/fd/{reader}", pass_fds=[reader])
        self.assert_refused(plan, "pipe", code="usage", status=2)


class ChangedPackages(Planning, Case):
    def test_any_change_to_what_a_folder_installs(self):
        def edit(name, old, new):
            return lambda it: (it / name).write_text((it / name).read_text().replace(old, new))

        for change in (
            edit("src/main.js", "1", "2"),  # of the same size
            edit("acl.cfg", "r--", "rwx"),
            edit("service.cfg", "good", "evil"),
            edit("cyfs.config.json", '"1"', '"2"'),
            edit("cyfs.config.json", BACKUP, OTHER),
            edit("cyfs.config.json", "\n", " "),
            lambda it: (it / "src/added.js").touch(),
            lambda it: (it / "src/main.js").unlink(),
            lambda it: (it / "src/main.js").chmod(0o755),
        ):
            folder = self.project("backup", READ, service={"install": f"touch {self.dir}/good"})
            plan = self.plan("install", folder, scripts=ON_HOST)
            change(folder)
            self.assert_refused(plan, f"{folder} has changed")
        self.assertFalse((self.dir / "good").exists() or (self.dir / "evil").exists())

    def test_an_archive_is_known_by_its_bytes(self):
        files = files_of(self.project())
        archive = self.write("a.zip", original := zip_bytes(files))
        plan = self.plan("install", archive)
        for other in zip_bytes({**files, "src/main.js": b"// 2\n"}), original + b"\0":
            self.write("new.zip", other).replace(archive)
            self.assert_refused(plan, "a.zip has changed")
        archive.unlink()
        self.assert_refused(plan, "a.zip", code="file-missing", status=1)
        archive.write_bytes(original)
        plan.apply()

    def test_a_change_while_it_waits_for_the_lock_is_found_before_anything_runs(self):
        started, go_on = self.dir / "started", self.dir / "go-on"
        self.install()
        folder = self.project(version="2", service={"install": f"touch {self.dir}/ran"})
        plan = self.plan("install", folder, scripts=ON_HOST)
        wait = f"sh -c 'touch {started}; until test -e {go_on}; do sleep 0.05; done; false'"
        holder = self.start("install", self.project(service={"install": wait}), "--run-scripts")
        wait_until(started.exists)
        plan.answer(AGREE)
        self.assertEqual(plan.read(), "waiting")
        (folder / "src/main.js").write_text("// 3\n")
        go_on.touch()
        plan.read_result()
        self.assertEqual((holder.wait(60), plan.status, plan.codes), (4, 3, ["plan-outdated"]))
        self.assertEqual((self.versions(), (self.dir / "ran").exists()), ({"notes": "1"}, False))


class ChangedRegistries(Planning, Case):
    DENIALS = (
        ["/notes", "--access=---", "--dec-id", BACKUP],
        ["/notes/a", "--access=---", "--dec-id", BACKUP],
        ["/", "--access=rwxrwxrwx---rwx---"],
        ["/notes", "--access=-w-", "--zone", FRIEND],
    )

    def assert_each_denial_is_refused(self, *words, flags=0):
        plan = self.plan(*words, flags=flags)
        for denial in self.DENIALS:
            self.cli("access", "add", "notes", *denial)
            self.assert_refused(plan, "denial")
            self.cli("access", "clear", "notes")
        plan.apply()
        self.assertTrue(self.may(BACKUP, "r", "notes", "/notes/a"))

    def test_a_denial_that_the_owner_added(self):
        self.install()
        for flags in 0, YES:
            self.assert_each_denial_is_refused("install", self.project("backup", READ), flags=flags)
            self.cli("uninstall", "backup")

    def test_one_beside_a_denial_that_was_shown(self):
        self.install(acl=grant("/notes", "---"))
        self.assert_each_denial_is_refused("install", self.project("backup", READ))

    def test_one_before_an_approval_or_a_rollback(self):
        self.install()
        self.cli("install", self.project("backup", READ), "--defer")
        self.assert_each_denial_is_refused("approve", "backup")
        self.install("backup", version="2")
        self.assert_each_denial_is_refused("rollback", "backup")

    def test_one_that_comes_with_the_owner_or_in_front_of_the_policy(self):
        for policy in "", f"requests: [{{app: {NOTES}, action: approve}}]":
            self.configure(policy)
            plan = self.plan("install", self.project("backup", READ))
            self.install(acl=grant("/notes", "---"))
            self.assert_refused(plan, "denial")
            self.cli("uninstall", "notes")

    def test_changes_that_do_not_bear_on_the_plan(self):
        plan = self.plan("install", self.project("backup", READ))
        self.install(acl=grant("/private", "---") + specified("/notes", "r--", BACKUP))
        self.install("other", READ)
        self.cli("access", "add", "notes", "/notes", "--access=---", "--dec-id", OTHER)
        plan.apply()
        plan = self.plan("uninstall", "backup")
        self.cli("access", "add", "backup", "/mine", "--access=r--", "--dec-id", OTHER)
        plan.apply()
        self.assertEqual(self.rules(BACKUP), [])

    def test_another_version_of_the_app(self):
        for version in "12":
            self.install("backup", READ, version)
        plans = [self.plan(change, "backup") for change in ("rollback", "uninstall", "revoke")]
        plans.append(self.plan("install", self.project("backup", READ, "3")))
        self.install("backup", READ, "4")
        for plan in plans:
            self.assert_refused(plan, "another version")

    def test_a_revocation_is_not_undone_by_an_earlier_plan(self):
        self.cli("install", self.project("backup", READ), "--defer")
        plans = [self.plan("approve", "backup", *it) for it in ([], [self.rules()[0]["id"]])]
        upgrade = self.plan("install", self.project("backup", READ, "2"))
        self.cli("revoke", "backup")
        for plan in plans:
            self.assert_refused(plan, "rule")
        upgrade.apply()
        self.assertEqual(self.states(), {"/notes/a/": "revoked"})

    def test_a_request_that_would_become_pending_unseen(self):
        self.install(acl=specified("/notes/a/b", "---", BACKUP))
        plan = self.plan("uninstall", "notes")
        self.install("backup", READ)
        self.assert_refused(plan, "not shown")

    def test_a_configuration_that_would_run_the_install_commands(self):
        plan = self.plan("install", self.project(service={"install": "true"}))
        self.configure("scripts: host")
        self.assert_refused(plan, "configuration")


class EarlierRoots(Planning, Case):
    def test_planning_leaves_one_as_it_is_and_applying_migrates_it(self):
        for number in 1, 2:
            self.root = self.dir / f"root{number}"
            lay_out_format(self, number)
            self.assert_as_the_command("rollback", BACKUP)


class RunningApps(Planning, Upgrading):
    def test_an_upgrade_is_tried_and_one_that_fails_is_undone(self):
        self.upgrade(self.package(1))
        self.supervise()
        plan = self.plan("install", self.package(2, CRASHES))
        plan.apply(status=4)
        self.assertEqual((plan.codes, plan.changed, self.running()), (["start-failed"], False, "1"))
        self.plan("install", self.package(3)).apply()
        self.assertEqual(self.running(), "3")


class WithAStack(Planning, BesideAppManager):
    def test_adopting(self):
        service = self.app_manager_installs(BACKUP, READ)
        self.app_adds(NOTES, access=access("/notes/a/"))
        plan = self.plan("adopt", BACKUP)
        self.assertRegex(plan.text, "^Adopt ")
        write_files(service, {"new": ""})
        self.assert_refused(plan, "has changed")
        (service / "new").unlink()
        plan.apply()
        self.assertEqual([rule["origin"] for rule in self.rules()], ["request"])
        self.assertFalse(service.exists())
        self.assert_in_step()

    def test_a_denial_that_only_the_stacks_dump_has(self):
        self.app_manager_installs(BACKUP, READ)
        plan = self.plan("adopt", BACKUP)
        self.app_adds(NOTES, access=access("/notes/", given={"Default": 0}))
        self.assert_refused(plan, "denial")

    def test_a_change_stands_though_the_stack_fails(self):
        plan = self.plan("install", self.project(acl=grant("/a")))
        self.stack.behave = lambda handler, _: handler.reply(403, {"code": "12", "msg": "no"})
        plan.apply(status=4)
        self.assertEqual((plan.changed, self.versions()), (True, {"notes": "1"}))

    def test_an_embedded_app_manager_is_never_said_to_own_an_app(self):
        self.assertIn("app-manager-owns", self.plan("install", self.project("other")).codes)
        self.configure("app_manager: embedded")
        self.app_manager_installs(OTHER)
        self.assertEqual(self.plan("uninstall", OTHER, flags=PURGE).codes, ["not-installed"])
        for words in ["adopt", OTHER], ["install", self.project("other")], ["uninstall", OTHER]:
            plan = self.plan(*words)
            plan.apply()
            self.assertEqual(plan.codes, [])


class Data(Planning, WithData):
    def test_the_flags_do_what_the_options_do(self):
        plan = self.assert_as_the_command("install", self.project(version="2"))
        self.assertTrue(plan.json["data_saved"])
        self.set_schema("two")
        plan = self.plan("rollback", NOTES, flags=DATA)
        self.assertEqual(plan.json, self.json("rollback", NOTES, "--data", "--dry-run"))
        self.assert_refused(plan, "older copy", DEFER, "consent-needed")
        plan.apply()
        self.assertEqual(self.schema(), "one")
        plan = self.plan("rollback", NOTES, flags=NO_SAVE_DATA)
        self.assertEqual(plan.json, self.json("rollback", NOTES, "--no-save-data", "--dry-run"))
        self.assertFalse(plan.json["data_saved"])

    def test_a_plan_that_saves_the_data_is_not_applied_without_that(self):
        plan = self.plan("install", self.project(version="2"))
        self.configure("limits: {saved_data_bytes: 1}")
        self.assert_refused(plan, "can no longer be saved")

    def test_nor_does_a_rollback_put_back_another_copy_than_it_showed(self):
        self.install(version="2")
        plan = self.plan("rollback", NOTES, flags=DATA)
        for schema in "two", "one again":
            self.set_schema(schema)
            self.cli("rollback", NOTES)
        self.assert_refused(plan, "put back as the plan said")
