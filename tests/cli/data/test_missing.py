"""No app starts on an empty folder because its disk is late or missing."""

import os

from tests.support import namespaces
from tests.support.data import WithData
from tests.support.harness import Case, remove, tree, write_files
from tests.support.ids import NOTES
from tests.support.roots import lay_out_format
from tests.support.sandboxes import OFFLINE, Sandboxed


class Refusing(Sandboxed):
    def assert_refused(self, naming):
        """Gives the help. Nothing is made in the data's place."""
        self.cli("access", "clear", NOTES)  # which recovers, as any change does
        before = tree(self.root / "data")
        self.refused("data-missing", "verify")
        for command in ["start", NOTES], ["install", self.project(version="9")]:
            error = self.refused("data-missing", *command, status=4, naming=naming)
        for command in [], ["--", "true"], ["--if-present"]:
            self.assertIn("error[data-missing]", self.cli("run", NOTES, *command, status=125).err)
        self.assertEqual(tree(self.root / "data"), before)
        return error["help"]

    def put(self, version="1"):
        self.install(version=version, service={"start": "true"})


class Missing(Refusing):
    def setUp(self):
        super().setUp()
        self.data = self.root / "data/app" / NOTES

    def test_a_folder_that_was_deleted_is_made_again_only_by_the_owner(self):
        for version in "12":
            self.put(version)
        remove(self.data)
        self.assertIn("mkdir", self.assert_refused("is missing"))
        self.refused("data-missing", "rollback", NOTES, status=4)
        self.data.mkdir()
        self.cli("run", NOTES)

    def test_a_link_whose_target_is_gone(self):
        self.put()
        self.data.rmdir()
        self.data.symlink_to("/absent/disk")
        self.assert_refused("is a link to /absent/disk")
        self.cli("uninstall", NOTES)

    def test_a_root_from_before_the_record_of_the_folder(self):
        remove(self.root)
        lay_out_format(self, 3)
        self.configure(OFFLINE)
        write_files(self.root, {f"log/app/{NOTES}/old.log": ""})
        (self.root / "data").rename(self.dir / "disk")
        self.assertIn("error[data-missing]", self.cli("run", NOTES, "--", "true", status=125).err)
        (self.dir / "disk").rename(self.root / "data")
        self.cli("verify")
        remove(self.data)
        self.assertEqual(self.codes("verify", status=1), ["data-missing"])


class LateDisk(Refusing):
    def setUp(self):
        namespaces.enter(self, namespaces.MOUNTS)
        super().setUp()
        self.data = self.root / "data/app" / NOTES
        self.disk = namespaces.mount(self, self.dir / "disk")

    def leave_superuser(self):
        """It has to mount."""

    def mount(self, point):
        point.mkdir(parents=True, exist_ok=True)
        self.execute(["mount", "--bind", self.disk, point])

    def test_each_folder_on_the_way_may_be_the_mount(self):
        for point in self.root / "data", self.data.parent, self.data:
            self.mount(point)
            self.put()
            self.cli("run", NOTES)  # an empty folder is no fault while its disk is there
            self.execute(["umount", point])
            self.assert_refused("not mounted" if point == self.data else "is missing")
            self.mount(point)
            self.cli("verify")
            self.cli("uninstall", NOTES, "--purge")
            self.execute(["umount", point])

    def test_a_disk_that_was_added_later_hides_an_empty_folder(self):
        self.put()
        self.mount(self.root / "data")
        self.data.mkdir(parents=True)
        self.cli("run", NOTES)
        self.execute(["umount", self.root / "data"])
        self.assertIn("put any file", self.assert_refused("not mounted"))
        (self.data / "afresh").touch()
        self.cli("run", NOTES)
        (self.data / "afresh").unlink()
        self.cli("run", NOTES)

    def test_a_link_to_a_mount_point(self):
        self.mount(self.dir / "point")
        self.data.parent.mkdir(parents=True)
        self.data.symlink_to(self.dir / "point")
        self.put()
        self.execute(["umount", self.dir / "point"])
        self.assert_refused("not mounted")

    def test_a_new_app_is_not_installed_where_the_disk_belongs(self):
        self.mount(self.root / "data")
        self.put()
        self.execute(["umount", self.root / "data"])
        self.refused("data-missing", "install", self.project("backup"), status=4)

    def test_a_root_that_is_moved_with_its_data_needs_no_mount(self):
        self.mount(self.root / "data")
        self.put()
        write_files(self.data, {"db": ""})
        self.execute(["cp", "-a", self.root, self.dir / "moved"])
        self.execute(["umount", self.root / "data"])
        self.root = self.dir / "moved"
        self.cli("run", NOTES)


class PuttingBack(WithData):
    def prepare_root(self):
        namespaces.enter(self, namespaces.MOUNTS)
        self.disk = namespaces.mount(self, self.dir / "disk")

    def interrupt_with_disk_at(self, point):
        self.execute(["cp", "-a", f"{point}/.", self.disk])
        self.execute(["find", point, "-mindepth", "1", "-delete"])
        self.execute(["mount", "--bind", self.disk, point])
        killer = 'echo two > data/schema; kill -KILL $(ps -o ppid= -p $PPID)'
        self.cli(*self.converting(killer), status=-9)
        self.execute(["umount", "--lazy", point])
        self.assertEqual(self.codes("verify", status=4), ["data-missing", "data-kept"])
        self.assertEqual(os.listdir(point), [])
        namespaces.mount(self, point, "--bind", self.disk)
        self.assertEqual((self.codes("verify"), self.schema()), (["data-restored"], "one"))

    def test_it_waits_for_the_disk_of_the_copy(self):
        self.interrupt_with_disk_at(self.root / "data")

    def test_it_waits_for_the_disk_of_the_data(self):
        self.interrupt_with_disk_at(self.data)


class MissingRoot(Case):
    def test_verify_fails_and_makes_none(self):
        self.root = self.dir / "no/such/folder"
        self.refused("not-found", "verify", naming="does not exist")
        self.root.mkdir(parents=True)
        self.cli("verify")
