"""Sharing a root with app-manager."""

import os
from pathlib import Path

from tests.support.harness import Case, write_files
from tests.support.ids import NOTES
from tests.support.roots import lay_out_ood


class Sharing(Case):
    def has_link(self):
        return os.path.lexists(self.root / "app" / NOTES)

    def test_app_manager_finds_no_service_to_run(self):
        lay_out_ood(self)
        for command in ["adopt"], ["install", "fixtures/notes"], ["rollback", NOTES], ["verify"]:
            self.cli(*command)
            self.assertFalse(self.has_link(), command)
        folder = Path(self.json("show", NOTES)["app"]["service_folder"])
        self.assertTrue((folder / "package.cfg").is_file())
        self.assertIn(str(folder), self.cli("show", NOTES).out)

    def test_an_earlier_link_is_removed_unless_app_manager_is_the_caller(self):
        self.install()
        self.assertTrue(self.has_link())
        (self.root / "etc/app-manager").mkdir(parents=True)
        self.assertEqual((self.codes("verify"), self.has_link()), ([], False))
        self.configure("app_manager: embedded")
        self.assertEqual((self.install("backup")["diagnostics"], self.has_link()), ([], True))

    def test_an_app_that_only_app_manager_has_is_not_uninstalled(self):
        lay_out_ood(self, [])
        for _ in "with no registry", "with its rules imported":
            for options in [], ["--purge"], ["--purge", "--dry-run"]:
                self.refused("app-manager-owns", "uninstall", NOTES, *options, naming="adopt")
            self.cli("import", "fixtures/global-state")

    def test_data_that_app_manager_also_uses_is_not_purged(self):
        self.install()
        write_files(self.root, {"etc/app-manager/app-manager.toml": ""})
        self.cli("verify")
        write_files(self.root, {f"app/{NOTES}/package.cfg": "{}"})
        self.refused("app-manager-owns", "uninstall", NOTES, "--purge", naming="exclude")
        self.cli("uninstall", NOTES)
