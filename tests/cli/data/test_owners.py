"""Who may read an app's data, and what becomes of it when the app is gone."""

import os
import stat

from tests.support.data import WithData
from tests.support.harness import remove, write_files
from tests.support.ids import BACKUP, NOTES, OTHER, app_id, decode
from tests.support.marks import superuser_only
from tests.support.roots import lay_out_format, lay_out_ood
from tests.support.sandboxes import Sandboxed
from tests.support.terminal import Conversing


class Owners(Sandboxed):
    def modes(self):
        folders = (self.root / kind / "app" / NOTES for kind in ("data", "log"))
        return [stat.S_IMODE(it.stat().st_mode) for it in folders]

    def test_new_folders_are_private_and_others_keep_their_mode(self):
        for mode in "skip", "sandbox", "host":
            self.cli("install", self.project(service={"install": "true"}), "--scripts", mode)
            self.inside("true")
            self.assertEqual(self.modes(), [0o700, 0o700])
            self.cli("uninstall", NOTES, "--purge")
        for kind in "data", "log":
            (self.root / kind / "app" / NOTES).mkdir(parents=True)
            (self.root / kind / "app" / NOTES).chmod(0o755)
        self.install()
        self.inside("true")
        self.assertEqual(self.modes(), [0o755, 0o755])

    def test_a_cache_is_made_private_even_if_it_exists(self):
        cache = self.root / "cache/app" / NOTES
        self.install()
        cache.mkdir(parents=True)
        cache.chmod(0o755)
        upgrade = self.project(version="2", service={"install": "true"})
        self.cli("install", upgrade, "--scripts", "sandbox")
        self.assertEqual(stat.S_IMODE(cache.stat().st_mode), 0o700)

    @superuser_only
    def test_taking_another_users_files_draws_a_warning(self):
        self.install()
        data, photos = self.root / "data/app" / NOTES, self.dir / "photos"
        write_files(photos, {"a": "", "album/b": ""})
        self.execute(["chown", "-R", "1234", photos])
        write_files(photos, {"roots": ""})
        data.rmdir()
        data.symlink_to(photos)
        said = self.cli("run", NOTES, "--", "true").err
        self.assertRegex(said, r"warning\[owner-changed\]: 4 files and folders of user 1234 ")
        self.assertEqual(self.cli("run", NOTES, "--", "true").err, "")

    @superuser_only
    def test_a_private_file_is_readable_after_the_store_was_copied_with_hard_links(self):
        makes = "sh -c 'umask 77; mkdir node_modules; echo secret > node_modules/key'"
        for version in "12":
            package = self.project(version=version, service={"install": makes})
            self.cli("install", package, "--scripts", "sandbox")
            self.execute(["cp", "-al", self.root / "store", self.dir / f"snapshot{version}"])
        done = self.cli("run", NOTES, "--", "cat", "node_modules/key")
        self.assertEqual((done.out, "hard links outside" in done.err), ("secret\n", True))
        self.assertEqual(self.cli("run", NOTES, "--", "true").err, "")
        linked = (self.dir / "snapshot2" / NOTES / "2/service/node_modules/key").stat()
        self.assertEqual((linked.st_gid, stat.S_IMODE(linked.st_mode)), (0, 0o600))
        for command in ["verify"], ["rollback", NOTES]:
            self.cli(*command)
        self.assertEqual(self.inside("cat node_modules/key"), "secret\n")


class Leftovers(WithData, Conversing):
    def leftovers(self):
        return [(it["id"], it["name"]) for it in self.json("list", "--leftovers")["leftovers"]]

    def test_the_data_that_stays_is_named_listed_and_purged_by_the_apps_name(self):
        self.assertEqual(self.leftovers(), [])
        self.assertEqual(self.json("uninstall", "notes", "--dry-run")["data_kept"], str(self.data))
        self.assertIn(f"Its data stays in {self.data}.", self.cli("uninstall", "notes").out)
        left = {"id": NOTES, "name": "notes", "path": str(self.data), "bytes": 15, "log_bytes": 0}
        self.assertEqual(self.json("list", "--leftovers")["leftovers"], [left])
        self.assertRegex(self.cli("list", "--leftovers").out, f"\nnotes +{NOTES} +15 bytes ")
        self.refused("not-installed", "uninstall", "notes")
        self.cli("uninstall", "notes", "--purge")
        self.assertEqual((self.data.exists(), self.leftovers()), (False, []))
        self.refused("not-installed", "uninstall", "notes", "--purge")

    def test_an_installed_app_keeps_its_name_and_two_that_are_gone_share_none(self):
        self.cli("uninstall", "notes")
        self.install(app_id=BACKUP)
        planned = self.json("uninstall", "notes", "--purge", "--dry-run")
        self.assertEqual(planned["app"]["id"], BACKUP)
        self.cli("uninstall", "notes")
        self.refused("ambiguous-app", "uninstall", "notes", "--purge", naming=BACKUP)

    def test_data_of_app_managers_apps_is_not_left_over_and_that_of_unknown_ones_is(self):
        remove(self.root)
        lay_out_ood(self)
        write_files(self.root, {f"data/app/{NOTES}/db": "", f"log/app/{OTHER}/log": ""})
        self.assertEqual(self.leftovers(), [(OTHER, None)])

    def test_an_earlier_format_has_the_names_in_its_history(self):
        remove(self.root)
        lay_out_format(self, 3)
        gone = app_id("gone")
        write_files(self.root, {f"data/app/{gone}/db": ""})
        with self.registry() as registry:
            registry.execute(
                "INSERT INTO history SELECT NULL, 0, 'root', 'uninstall', ?, 'my 2 apps 2.0', x''",
                [decode(gone)],
            )
        for _ in "as it is", "migrated":
            self.assertIn((gone, "my 2 apps"), self.leftovers())
            self.cli("verify")

    def test_on_a_terminal_a_purge_shows_the_size_and_asks(self):
        for answer, status in (b"\n", 3), (b"y\n", 0):
            process = self.converse("uninstall", "notes", "--purge")
            self.assertIn("Delete 15 bytes of data and 0 bytes of logs", self.hear("[y/N] "))
            os.write(self.terminal, answer)
            self.assertEqual((process.wait(60), self.data.exists()), (status, bool(status)))
        self.install()
        self.assertEqual(self.converse("uninstall", "notes", "--purge", "--yes").wait(60), 0)
