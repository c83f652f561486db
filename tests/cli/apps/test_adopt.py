"""Taking apps over from app-manager."""

from tests.support.archives import files_of
from tests.support.harness import Case, request, write_files
from tests.support.ids import BACKUP, NOTES, OTHER
from tests.support.roots import lay_out_ood

ASKER = {
    f"app/{BACKUP}/package.cfg": '{"version": "3", "install": "false"}',
    f"app/{BACKUP}/service/.env": "kept",
    f"app/acl/{BACKUP}/acl.cfg": request(NOTES, "/new", "r--"),
}


class Adopt(Case):
    def test_an_app_becomes_an_ordinary_install_and_nothing_is_deleted(self):
        lay_out_ood(self)
        write_files(self.root, {f"app/web2/{NOTES}/0.9/index.html": "older"})
        before = self.state(), sorted(files_of(self.root / "app").values())
        self.assertIn("Adopt", self.cli("adopt", "--dry-run").out)
        self.assertEqual(self.state(), before[0])
        (adopted,) = self.json("adopt")["apps"]
        self.assertEqual(sorted(files_of(adopted["moved_to"]).values()), before[1])
        self.assertEqual(self.versions(), {NOTES: "1.0.0"})
        self.assertEqual(
            self.states("--origin", "imported"), {"/drafts/": "active", "/notes/": "active"}
        )
        self.assertTrue((self.root / f"app/web2/{NOTES}/1.0.0").is_symlink())
        self.assertEqual(files_of(self.root / "data"), {f"app/{NOTES}/notes.txt": b"an old note\n"})
        self.assertEqual((self.json("adopt")["apps"], self.codes("verify")), ([], []))
        self.assertEqual(self.json("install", "fixtures/notes")["action"], "upgrade")
        self.assertEqual(self.versions(), {"notes": "1.0.0"})

    def test_requests_need_consent_and_no_install_command_runs(self):
        lay_out_ood(self, [NOTES, BACKUP])
        self.configure("scripts: host")
        write_files(self.root, ASKER)
        self.cli("adopt", status=3)
        self.assertEqual(list(self.versions()), [NOTES])
        self.cli("adopt", BACKUP, "--defer", "--app-name", "backup")
        self.assertEqual(
            (self.versions()["backup"], self.states("backup")), ("3", {"/new/": "pending"})
        )
        self.assertIn("service/service/.env", self.installed("backup"))
        self.cli("adopt", "--app-name", "which", status=2)

    def test_an_app_that_is_not_excluded_is_refused_with_the_line_to_write(self):
        lay_out_ood(self, [OTHER])
        self.refused("app-manager-owns", "adopt", naming=f'exclude = ["{OTHER}", "{NOTES}"]')
        self.assertIn("app-manager-owns", self.codes("install", self.project("backup")))
        self.assertEqual(self.codes("install", self.project("other")), [])
        self.refused("path-taken", "install", "fixtures/notes", naming="adopt")

    def test_an_installed_service_is_not_taken_for_a_package(self):
        folder = write_files(self.dir, ASKER) / "app" / BACKUP
        self.refused("not-a-package", "install", folder, "--app-id", BACKUP, naming="adopt")
        self.refused("not-installed", "adopt", BACKUP)
