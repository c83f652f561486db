"""A root with links, strict umasks, foreign locks and deep trees."""

import fcntl
import os
import resource
import time

from tests.support.archives import files_of, tar_bytes, zip_bytes
from tests.support.harness import Case, remove, request, tree, write_files
from tests.support.ids import BACKUP, NOTES


class FileSystem(Case):
    def test_app_data_and_log_may_be_links(self):
        self.root.mkdir()
        for name in "app", "data", "log":
            (self.dir / "disk/deep" / name).mkdir(parents=True)
            (self.root / name).symlink_to(self.dir / "disk/deep" / name)
        for _ in "install", "nothing new":
            self.cli("install", "fixtures/notes")
        for path in (
            f"{NOTES}/package.cfg",
            f"acl/{NOTES}/acl.cfg",
            f"web2/{NOTES}/1.0.0/index.html",
        ):
            self.assertTrue((self.root / "app" / path).is_file(), path)
        self.root = self.root.rename(self.dir / "moved")
        self.cli("verify")
        self.assertTrue((self.root / "app" / NOTES / "package.cfg").is_file())
        self.cli("uninstall", "notes", "--purge")
        self.assertEqual(list((self.dir / "disk").rglob(NOTES)), [])

    def test_a_link_to_a_disk_that_is_not_mounted_is_named_with_its_target(self):
        package, target = self.project(service={"start": "true"}), self.dir / "disk/unmounted"
        for name in "data", "log/app", f"data/app/{NOTES}", "app", "store", "":
            with self.subTest(name):
                remove(self.root)
                (self.root / name).parent.mkdir(parents=True, exist_ok=True)
                (self.root / name).symlink_to(target)
                said = self.cli("install", package, status=None).err
                self.assertRegex(said, f"error.*{self.root / name} is a link to {target}, ")
                (self.root / name).unlink()
        self.cli("install", package)
        for name in "app", "data":
            remove(self.root / name)
            (self.root / name).symlink_to(target)
        for command, status in ("verify", 1), ("run notes", 125), ("uninstall notes --purge", 0):
            self.assertIn(f"is a link to {target}", self.cli(*command.split(), status=status).err)

    def test_an_interrupted_purge_spares_what_was_written_since(self):
        self.install()
        self.cli("uninstall", "notes")
        data = write_files(self.root / "data/app" / NOTES, {"old": ""})
        (self.root / "store" / NOTES).mkdir()
        with self.registry() as registry:
            registry.execute(
                "INSERT INTO purges SELECT app, ? FROM history LIMIT 1", [time.time_ns()]
            )
        time.sleep(0.05)  # files' times come from a coarser clock
        write_files(data, {"new": ""})
        self.assertEqual((self.codes("verify"), list(files_of(data))), (["data-kept"], ["new"]))

    def test_modes_do_not_depend_on_the_umask(self):
        project, modes = self.project(service={"install": "true"}), []
        for umask in 0, 0o077:
            remove(self.root)
            self.cli("install", project, "--run-scripts", umask=umask)
            modes.append({name: mode for name, (mode, _) in tree(self.dir / "root").items()})
            modes[-1]["."] = self.root.stat().st_mode
        self.assertEqual(*modes)

    def test_a_lock_on_what_others_can_open_holds_up_no_writer(self):
        self.configure("limits: {lock_seconds: 0}")
        self.install("backup", request(NOTES, "/a", "r--"))
        for path in self.root, *self.root.rglob("*"):
            if not path.is_symlink() and path.stat().st_mode & 0o004:
                fcntl.flock(os.open(path, os.O_RDONLY), fcntl.LOCK_EX)
        self.install("backup", "", "2")
        self.cli("import", "fixtures/global-state")
        self.cli("uninstall", BACKUP)

    def test_files_keep_their_modification_times(self):
        project = self.project()
        for path in project.rglob("*"):
            os.utime(path, (0, 1600000000))
        for packer in [], ["tar", "-cf", "../a.tar", "."], ["zip", "-qr", "../a.zip", "."]:
            remove(self.root)
            self.execute(packer or ["true"], cwd=project)
            self.cli("install", project / packer[2] if packer else project)
            for name in "src/main.js", "package.cfg":
                self.assertEqual((self.root / "app" / NOTES / name).stat().st_mtime, 1600000000)

    def test_deep_trees_need_few_descriptors(self):
        few = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (100, 100))}
        files = {f"service/{top}/{'d/' * 252}f": bytes(1 << 20) for top in "abcd"}
        for package in (
            write_files(self.dir / "deep", files),
            self.write("deep.zip", zip_bytes(files)),
            self.write("deep.tar", tar_bytes(files)),
        ):
            for version in 1, 2:
                self.cli("install", package, "--app-id", NOTES, "--app-version", version, **few)
            links = [(self.root / "store" / NOTES / "2" / name).stat().st_nlink for name in files]
            self.assertEqual(links, [2] * 4)
            self.cli("verify", **few)
            self.cli("uninstall", NOTES, **few)
            self.assertEqual(list(self.root.glob("store/*")), [])
