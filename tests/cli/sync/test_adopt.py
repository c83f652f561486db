"""Adopting beside a stack, on which app-manager has registered its apps."""

import os
import socket

from tests.support.harness import grant, request, specified, tree, without_ids, write_files
from tests.support.ids import BACKUP, NOTES, OTHER
from tests.support.stack import stay_away, table_of
from tests.support.syncing import BesideAppManager, access, for_app


class Adopt(BesideAppManager):
    def test_the_stack_gives_the_name_and_says_whether_app_manager_runs_the_app(self):
        self.app_manager_installs(NOTES)
        self.app_manager_installs(BACKUP)
        self.stack.web.map.update({"/app/names/other": OTHER, "/app/names/notes": NOTES})
        for status in "Stop", "NoService", "Uninstalled", "Starting", "Running":
            self.stack.web.statuses[NOTES] = status
            warned = ["app-manager-running"] * status.endswith("ing")
            self.assertEqual(self.codes("adopt", "--dry-run"), warned)
        self.assertIn('"mine"', self.cli("adopt", NOTES, "--app-name=mine", "--dry-run").out)
        self.assertEqual(self.codes("adopt"), warned)
        self.assertEqual((set(self.versions()), self.stack.malformed), ({"notes", BACKUP}, []))

    def test_the_warning_names_the_pid_file_and_spares_an_embedded_caller(self):
        self.app_manager_installs(NOTES)
        self.stack.web.statuses[NOTES] = "Installing"
        self.assertIn(f"run/app_manager_app_{NOTES}", self.cli("adopt", "--dry-run").err)
        self.configure(f"stack: {self.stack.url}\napp_manager: embedded")
        self.assertEqual(self.codes("adopt"), [])

    def app_manager_leaves(self, app, info=""):
        files = {f"acl/{app}/acl.cfg": request(NOTES, "/asked", "r--")}
        files |= {f"dependent/{app}/dependent.cfg": "{}", f"config/{app}": f"[info]\n{info}"}
        write_files(self.root / "app", files)
        self.app_adds(NOTES, access=access("/asked/"))

    def test_the_leftovers_of_app_managers_uninstall_are_no_app(self):
        self.app_manager_leaves(BACKUP)
        self.app_manager_leaves(OTHER)  # which is not excluded
        self.app_manager_installs(NOTES)
        self.refused("not-installed", "adopt", BACKUP, "--yes", naming="leftovers")
        self.assertEqual([it["id"] for it in self.json("adopt", "--yes")["apps"]], [NOTES])
        self.assertEqual([it["origin"] for it in self.rules()], ["imported"])
        self.app_manager_leaves(BACKUP, "install_version = '1'")
        self.cli("adopt", "--yes")
        self.assertEqual(self.versions()[BACKUP], "1")

    def test_an_install_moves_such_leftovers_aside(self):
        self.app_manager_leaves(BACKUP)
        package, aside = self.project("backup", grant("/a")), self.root / "app/before-decapp"
        self.assertIn(str(aside), self.cli("install", package, "--dry-run").out)
        self.refused("consent-needed", "install", "fixtures/backup", status=3)
        self.assertEqual(self.json("install", package)["moved_to"], str(aside / BACKUP))
        self.assertIn("/asked", (aside / BACKUP / "acl/acl.cfg").read_text())
        self.assertEqual(os.listdir(aside / BACKUP / "dependent"), ["dependent.cfg"])
        self.assertEqual((self.root / "app/acl" / BACKUP / "acl.cfg").read_text(), grant("/a"))

    def test_they_do_not_keep_the_data_from_being_purged(self):
        self.app_manager_leaves(BACKUP)
        write_files(self.root, {f"data/app/{BACKUP}/db": ""})
        self.assertIn(BACKUP, self.cli("list", "--leftovers").out)
        self.cli("uninstall", BACKUP, "--purge")
        self.assertEqual(os.listdir(self.root / "data/app"), [])

    def test_it_goes_on_while_the_stack_is_away(self):
        self.app_manager_installs(NOTES)
        self.stack.behave = stay_away
        self.assertEqual((self.codes("adopt"), list(self.versions())), ([], [NOTES]))

    def test_every_request_that_app_manager_registered_goes_with_the_app(self):
        acl = request(NOTES, "/own", "r--", f', dec_id = "{BACKUP}"') + "'/a//b'.access = 'r--'"
        for consent, held in ("--yes", {"/own/", "/a/b/"}), ("--defer", set()):
            self.app_manager_installs(BACKUP, acl)
            for path in "/own/", "/a//b/":
                self.app_adds(NOTES, access=access(path))
            self.refused("consent-needed", "adopt", status=3)
            self.cli("adopt", consent)
            self.assertEqual((self.rules("--origin", "imported"), self.held()), ([], held))
            self.cli("uninstall", BACKUP)
            self.assertEqual((self.rules(), self.held()), ([], set()))

    def test_a_deferred_request_leaves_the_stack_even_if_no_dump_shows_it(self):
        self.app_manager_installs(BACKUP, request(NOTES, "/a", "r--"))
        self.stack.tables[NOTES] = table_of({"access": access("/a/")})
        self.cli("adopt", "--defer")
        self.assertEqual(self.held(), set())

    def test_a_rule_that_changes_hands_is_not_shown_as_one_that_goes(self):
        self.app_manager_installs(NOTES, specified("/a", "r--", BACKUP))
        self.app_adds(NOTES, access=access("/a/"))
        said = self.cli("adopt").out
        self.assertEqual((said.count("/a/"), "go:" in said, self.stack.applied), (1, False, []))

    def test_a_dry_run_has_the_cautions_of_the_dumps_and_of_earlier_apps(self):
        self.app_manager_installs(NOTES, grant("/closed", "---"))
        self.app_manager_installs(
            BACKUP, request(NOTES, "/closed/a", "r--") + "'/denied/b'.access = 'r--'"
        )
        self.app_adds(NOTES, access=access("/denied/", given=for_app(BACKUP, 0)))
        self.app_adds(OTHER, access=access("/drift/"))
        command, before = ["adopt", NOTES, BACKUP, "--yes"], tree(self.root)
        self.assertEqual(self.cli(*command, "--dry-run").out.count("CAUTION"), 2)
        planned = self.json(*command, "--dry-run")
        self.assertEqual(tree(self.root), before)
        result = self.json(*command)
        for app in result["apps"]:
            self.assertTrue(app.pop("moved_to") and app["changed"])
            app["changed"] = False
        self.assertEqual(without_ids(planned), without_ids(result))
        self.assertIn("/drift/", [it["witness"]["path"] for it in result["apps"][0]["widened"]])

    def test_the_version_is_the_one_that_app_manager_recorded(self):
        self.app_manager_installs(NOTES)
        write_files(self.root, {f"app/web2/{NOTES}/{it}/page": it for it in ("1.2", "1.10")})
        for record, version in ("[info", "1.10"), ("[info]", "1.10"), ("2", "2"), ("1.2", "1.2"):
            text = record if "[" in record else f'[info]\ninstall_version = "{record}"'
            write_files(self.root, {f"app/config/{NOTES}": text})
            self.assertEqual(self.json("adopt", "--dry-run")["apps"][0]["app"]["version"], version)
        self.cli("adopt")
        self.assertEqual(self.installed()["web/page"][1], b"1.2")

    def test_what_a_running_app_left_in_its_folder_is_no_refusal(self):
        folder, data = self.app_manager_installs(NOTES), f"data/app/{NOTES}"
        kept = {
            "cli": "/opt/app/node_modules/x/cli.js",
            "data": f"/cyfs/{data}",
            "here": f"{self.root}/{data}/db",
            "through": "data/db",
        }
        moved = {"up": f"../../{data}/db", "self": f"/cyfs/app/{NOTES}/package.cfg"}
        for name, target in {**kept, **moved}.items():
            (folder / name).symlink_to(target)
        os.mkfifo(folder / "pipe")
        with socket.socket(socket.AF_UNIX) as server:
            server.bind(f"/proc/self/fd/{os.open(folder, os.O_RDONLY)}/app.sock")
        for target in "/opt/app/../x", "/opt/apple", "data/../x", f"/cyfs/data/app/{BACKUP}":
            (folder / "bad").symlink_to(target)
            self.refused("unsafe-entry", "adopt")
            (folder / "bad").unlink()
        self.assertEqual(self.codes("adopt"), ["left-out"] * 2)
        links = {name: it for name, (_, it) in self.installed().items() if isinstance(it, str)}
        kept.update(up=f"/cyfs/{data}/db", self="/opt/app/package.cfg")
        self.assertEqual(links, {f"service/{name}": target for name, target in kept.items()})
        self.assertEqual(self.codes("verify"), [])
