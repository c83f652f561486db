"""A root with mounts in it: purges, a full disk and a read-only folder."""

import contextlib
import hashlib
import os

from tests.support import namespaces
from tests.support.archives import files_of, zip_bytes
from tests.support.harness import Case, grant, request, write_files
from tests.support.ids import NOTES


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

    def test_an_upgrade_needs_room_only_for_what_has_changed(self):
        namespaces.mount(self, self.root, "-t", "tmpfs", "-o", "size=6m", "none")
        large = bytes(3 << 20)
        for version in "12":
            self.install(version=version, files={"src/large": large})
        for changed in large + b"1", large[1:] + b"1":  # the second is found only by writing it
            package = self.project(version="3", files={"src/large": changed})
            self.refused("io", "install", package, status=4, naming="o space left")

    def test_threads_that_delete_a_large_generation_follow_no_link_and_enter_no_mount(self):
        self.install()
        service = self.root / "store" / NOTES / "1/service"
        outside = write_files(self.dir / "outside", {"kept": ""})
        write_files(service, {f"{n % 7}/{n % 5}/{n}": "" for n in range(700)})
        for folder in service.glob("?/?"):
            (folder / "link").symlink_to(outside)
            folder.chmod(0o500)
        (service / "6/mount").mkdir()
        self.execute(["mount", "--bind", outside, service / "6/mount"])
        self.assertIn("6/mount", self.cli("uninstall", NOTES, status=4).err)
        self.assertEqual(files_of(outside), {"kept": b""})
        self.execute(["umount", service / "6/mount"])
        self.cli("verify")
        self.assertFalse(service.parent.exists())

    def test_a_full_temporary_folder_is_named_with_its_variable(self):
        large = zip_bytes({"service/a": os.urandom(1 << 20)})
        pinned = self.write("a.zip", large), "--sha256", hashlib.sha256(large).hexdigest()
        nested = [self.write("b.zip", zip_bytes({"web.zip": large}))]
        self.env["TMPDIR"] = str(self.dir / "tmp")
        namespaces.mount(self, self.dir / "tmp", "-t", "tmpfs", "-o", "size=64k", "none")
        for package in pinned, nested:
            self.refused("io", "install", *package, "--app-id", NOTES, status=4, naming="TMPDIR")

    def test_a_read_only_data_folder_is_seen_beforehand(self):
        namespaces.mount(self, self.root / "data", "-t", "tmpfs", "-o", "ro", "none")
        self.refused("io", "install", self.project(), status=4, naming="Read-only")
