"""Mounts, links, full disks, umasks and deep trees."""

import contextlib
import fcntl
import os
import resource
import time

from tests.support import namespaces
from tests.support.archives import files_of, tar_bytes, zip_bytes
from tests.support.harness import Case, grant, remove, request, tree, write_files
from tests.support.ids import BACKUP, NOTES


class Mounts(Case):
    def setUp(self):
        super().setUp()
        namespaces.enter(self, namespaces.MOUNTS)
        self.data = self.root / "data/app" / NOTES

    def test_a_purge_empties_a_mount_point_once_and_enters_no_other(self):
        self.install()
        namespaces.mount(self, self.data)
        kept = write_files(self.dir / "shared", {"photo": "kept"})
        namespaces.mount(self, self.data / "in/side", "--bind", kept)
        write_files(self.data, {"old/file": "", "in/file": ""})
        (self.data / "link").symlink_to(kept)
        (left,) = self.json("uninstall", "notes", "--purge")["diagnostics"]
        self.assertIn(f"{NOTES}/in/side is a mount", left["message"])
        write_files(self.data, {"new": "since"})
        self.cli("verify")
        self.install()
        self.assertEqual(files_of(self.data), {"in/side/photo": b"kept", "new": b"since"})

    def test_a_purge_that_format_1_could_never_finish_is_not_repeated(self):
        self.install()
        self.cli("uninstall", "notes")
        write_files(namespaces.mount(self, self.data), {"new": "since"})
        (self.root / "store" / NOTES).mkdir()
        with self.registry() as registry:
            registry.execute("INSERT INTO purges (app) SELECT app FROM history LIMIT 1")
        self.assertEqual(self.codes("verify"), ["data-kept"])
        self.assertEqual((self.codes("verify"), files_of(self.data)), ([], {"new": b"since"}))

    def test_revoke_and_uninstall_work_on_a_full_disk(self):
        namespaces.mount(self, self.root, "-t", "tmpfs", "-o", "size=8m", "none")
        many = "".join(f'"/p{i}" = {{access = "r--"}}\n' for i in range(1000))
        self.install(acl=grant("/a"))
        self.install("backup", request(NOTES, "/b", "r--") + many)
        for command in (
            ["revoke", "backup", 2],
            ["revoke", "backup"],
            ["uninstall", "backup"],
            [
                "uninstall",
                "notes",
                "--purge",
            ],
        ):
            with contextlib.suppress(OSError), open(self.root / "filler", "ab", 0) as filler:
                while True:
                    filler.write(bytes(4096))
            self.cli(*command)
        self.assertEqual((self.versions(), self.rules()), ({}, []))

    def test_a_read_only_data_folder_is_seen_beforehand(self):
        namespaces.mount(self, self.root / "data", "-t", "tmpfs", "-o", "ro", "none")
        self.refused("io", "install", self.project(), status=4, naming="Read-only")


class Layout(Case):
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

    def test_a_lower_version_is_called_a_downgrade(self):
        self.install(version="2.9.0")
        for version, lower in ("2.10.0", False), ("2.10.0-rc1", True), ("v2.9", True), ("x", False):
            project = self.project(version=version)
            self.assertEqual("Downgrade" in self.cli("install", project, "--dry-run").out, lower)
            self.assertEqual(self.json("install", project)["downgrade"], lower)

    def test_deep_trees_need_few_descriptors(self):
        few = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (100, 100))}
        files = {f"service/{top}/{'d/' * 252}f": bytes(1 << 20) for top in "abcd"}
        for package in (
            write_files(self.dir / "deep", files),
            self.write("deep.zip", zip_bytes(files)),
            self.write("deep.tar", tar_bytes(files)),
        ):
            self.cli("install", package, "--app-id", NOTES, **few)
            self.cli("verify", **few)
            self.cli("uninstall", NOTES, **few)
            self.assertEqual(list(self.root.glob("store/*")), [])
