"""What a copy of an app's data keeps, when one is made, and for how long it stays."""

import os
import resource
import socket
import stat
from pathlib import Path

from tests.support import namespaces
from tests.support.archives import files_of
from tests.support.data import WithData, described
from tests.support.harness import remove, tree, write_files
from tests.support.ids import NOTES
from tests.support.marks import superuser_only
from tests.support.terminal import Conversing


class Fidelity:
    """Each test fails an install command, and so has the data copied and put back."""

    def fail_an_upgrade(self):
        result = self.json(*self.converting("find data/ -mindepth 1 -delete; false"), status=4)
        self.assertEqual((result["data_saved"], result["data_restored"]), (True, True), result)
        return result

    def test_it_keeps_all_that_an_app_can_make(self):
        secret = self.write("secret", "of the host")
        odd = os.fsdecode(b"line\nbreak \xff")
        write_files(self.data, {"tool": "#!/bin/sh", "empty": "", f"{odd}/{'n' * 255}": "long"})
        for name, target in ("out", secret), ("up", "../.."), ("nowhere", "absent"):
            (self.data / name).symlink_to(target)
        os.mkfifo(self.data / "pipe")
        for name, twin in ("schema", "notes/twin"), ("schema", "triplet"), ("pipe", "notes/pipe"):
            os.link(self.data / name, self.data / twin)
        with open(self.data / "sparse", "wb") as sparse:
            for at in 1 << 20, 30 << 20:
                os.pwrite(sparse.fileno(), b"island", at)
            sparse.truncate(40 << 20)
        os.chdir(self.data)
        socket.socket(socket.AF_UNIX).bind("socket")
        os.chdir("/")
        for name, mode in ("tool", 0o4751), ("empty", 0o400), (odd, 0o3777), (".", 0o750):
            os.chmod(self.data / name, mode)
            os.utime(self.data / name, ns=(1, 1234567890123456789))
        before, was_link = described(self.data), self.data.is_symlink()
        self.fail_an_upgrade()
        self.assertEqual((described(self.data), self.data.is_symlink()), (before, was_link))
        self.assertLess((self.data / "sparse").stat().st_blocks, 1000)
        self.assertEqual((secret.stat().st_nlink, (self.data / "schema").stat().st_nlink), (1, 3))

    def test_entries_that_are_closed_to_their_owner(self):
        write_files(self.data, {"closed/inner/file": "text"})
        modes = {"closed/inner/file": 0, "closed/inner": 0o500, "closed": 0}
        for name, mode in modes.items():
            (self.data / name).chmod(mode)
        self.install(version="2")
        self.cli("rollback", NOTES, "--data", "--yes")
        for folder in self.data, *self.copies_on_disk():
            for name, mode in reversed(modes.items()):
                self.assertEqual(stat.S_IMODE(Path(folder, name).stat().st_mode), mode)
                Path(folder, name).chmod(0o700)
            self.assertEqual(Path(folder, "closed/inner/file").read_text(), "text")

    def test_a_tree_that_is_deeper_than_any_path_or_the_limit_of_open_files(self):
        def descend(step):
            os.chdir(self.data)
            for _ in range(300):
                step("d" * 20)
                os.chdir("d" * 20)

        descend(os.mkdir)
        os.link(self.data / "schema", "twin")
        self.addCleanup(self.execute, ["rm", "-rf", self.root, self.dir / "elsewhere"])
        resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
        self.fail_an_upgrade()
        descend(lambda _: None)
        self.assertTrue(os.path.samefile("twin", self.data / "schema"))
        os.chdir("/")

    def test_an_empty_folder_comes_back_empty(self):
        self.execute(["find", f"{self.data}/", "-mindepth", "1", "-delete"])
        result = self.json(*self.converting(), status=4)
        self.assertEqual((tree(self.data), self.schema(result["data_set_aside"])), ({}, "two"))


class InAFolder(Fidelity, WithData):
    def test_a_copy_is_private_and_shares_no_file(self):
        self.install(version="2")
        (copy,) = self.shown()["saved_data"]
        self.assertEqual((described(copy["path"]), copy["bytes"]), (described(self.data), 15))
        self.assertRegex(copy["time"], r"^\d{4}-\d\d-\d\dT")
        self.assertEqual(Path(copy["path"]).parent.stat().st_mode & 0o077, 0)
        self.assertEqual(Path(copy["path"], "schema").stat().st_nlink, 1)

    def test_a_folder_that_the_failed_version_deleted_comes_back(self):
        before = described(self.data)
        self.cli(*self.converting('rm -r "$(readlink data)"; false'), status=4)
        self.assertEqual(described(self.data), before)

    @superuser_only
    def test_it_keeps_owners_and_extended_attributes(self):
        (self.data / "link").symlink_to("schema")
        for name in ".", "notes", "schema", "link":
            os.lchown(self.data / name, 1234, 4321)
        os.setxattr(self.data / "schema", "trusted.origin", b"camera")
        before = described(self.data)
        self.fail_an_upgrade()
        self.assertEqual(described(self.data), before)
        self.assertEqual(os.getxattr(self.data / "schema", "trusted.origin"), b"camera")


class BehindALink(Fidelity, WithData):
    def prepare_root(self):
        (self.dir / "elsewhere").mkdir()
        self.data.parent.mkdir(parents=True)
        self.data.symlink_to(self.dir / "elsewhere")


class WithMounts(WithData):
    def prepare_root(self):
        namespaces.enter(self, namespaces.MOUNTS)

    def test_a_mount_point_stays_one(self):
        write_files(namespaces.mount(self, self.data), {"schema": "one", "notes/a": ""})
        before = described(self.data)
        aside = self.json(*self.converting(), status=4)["data_set_aside"]
        self.assertEqual((described(self.data), os.path.ismount(self.data)), (before, True))
        self.assertEqual(files_of(Path(aside)), {"schema": b"two\n"})

    def test_a_mount_inside_is_neither_copied_nor_moved_nor_emptied(self):
        photos = write_files(namespaces.mount(self, self.data / "in/photos"), {"old": ""})
        before = files_of(self.data)
        script = "touch data/in/photos/new data/in/junk; rm data/schema; false"
        aside = self.json(*self.converting(script), status=4)["data_set_aside"]
        self.assertEqual(files_of(self.data), {**before, "in/photos/new": b""})
        self.assertEqual((os.path.ismount(photos), tree(f"{aside}/in/photos")), (True, {}))

    def test_a_copy_that_cannot_be_deleted_stands_in_nobodys_way(self):
        aside = self.json(*self.converting(), status=4)["data_set_aside"]
        namespaces.mount(self, Path(aside, "busy"))
        self.assertTrue(self.json(*self.converting(), status=4)["data_restored"])
        self.assertIn("io", self.codes("install", self.project(version="2")))

    def small_disk(self):
        namespaces.mount(self, self.root / "data", "-t", "tmpfs", "-o", "size=4m", "none")
        write_files(self.data, {"schema": "one"})

    def test_with_no_room_the_change_goes_ahead_and_says_so(self):
        self.small_disk()
        write_files(self.data, {"large": b"x" * (3 << 20)})
        said = self.cli("install", self.project(version="2"), "--strict").out
        self.assertIn("Its data is not saved, because the disk has no room", said)
        self.assertEqual((self.versions(), self.saved()), ({"notes": "2"}, []))

    def test_a_disk_that_the_new_version_has_filled_does_not_keep_the_data_from_coming_back(self):
        self.small_disk()
        before = described(self.data)
        self.cli(*self.converting("cat /dev/zero > data/schema"), status=4)
        self.assertEqual(described(self.data), before)

    def test_nor_does_it_keep_a_rollback_from_returning_to_the_data(self):
        self.small_disk()
        self.cli(*self.converting("cat /dev/zero > data/schema; true"))
        self.cli("rollback", NOTES, "--data", "--yes")
        (saved,) = self.shown()["saved_data"]
        self.assertEqual((self.schema(), saved["version"]), ("one", "2"))
        self.assertGreater(Path(saved["path"], "schema").stat().st_size, 3 << 20)

    def test_data_that_cannot_be_set_aside_stays_until_there_is_room(self):
        self.small_disk()
        write_files(namespaces.mount(self, self.data), {"schema": "one"})
        filler = write_files(self.root / "data", {"filler": b"x" * (2 << 20)}) / "filler"
        result = self.json(*self.converting("head -c 3M /dev/zero > data/schema; false"), status=4)
        self.assertIn("still to be put back", str(result["diagnostics"]))
        self.assertEqual((self.data / "schema").stat().st_size, 3 << 20)
        self.assertIn("cannot start until", self.cli("run", NOTES, "--", "true", status=125).err)
        filler.unlink()
        self.assertEqual((self.codes("verify"), self.schema()), (["data-restored"], "one"))


class Saving(WithData):
    def test_it_is_saved_whenever_other_code_gets_it(self):
        with_commands = self.project(version="2", service={"install": "true"})
        for command, is_saved in (
            (["install", with_commands], True),
            (["install", with_commands], False),
            (["install", with_commands, "--scripts", "host"], True),
            (["rollback", NOTES], True),
            (["install", self.project("other", app_id=NOTES), "--replace"], True),
            (["uninstall", NOTES], False),
            (["install", self.project()], False),
        ):
            before = self.state()
            self.assertEqual(self.json(*command, "--dry-run")["data_saved"], is_saved, command)
            self.assertEqual(self.state(), before)
            result = self.json(*command)
            found = result["data_saved"], result["data_restored"], result["data_set_aside"]
            self.assertEqual(found, (is_saved, False, None))

    def test_the_limit_and_the_option_turn_it_off_without_failing_strict(self):
        for limit, options, why in (
            (14, [], "it is larger than `limits.saved_data_bytes`"),
            (0, [], "saving is turned off"),
            (15, ["--no-save-data"], "saving is turned off"),
            (15, [], None),
        ):
            self.configure(f"limits: {{saved_data_bytes: {limit}}}")
            package = self.project(version=f"2.{self.made}")
            said = self.cli("install", package, "--strict", *options).out
            self.assertIn(f"not saved, because {why}." if why else "(15 bytes) is saved", said)
            self.assertEqual(len(self.saved()), not why)

    def test_without_a_copy_a_failure_says_that_the_data_stays_changed(self):
        said = self.cli(*self.converting(), "--no-save-data", status=4).err
        self.assertIn("which is not put back", said)
        self.assertEqual(self.schema(), "two")
        self.assertEqual(self.json("log")["events"][-1]["action"], "failed install")

    def test_if_the_copy_fails_so_does_the_change(self):
        write_files(self.data, {"large": b"x" * (8 << 20)})
        limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4 << 20,) * 2)  # noqa: E731
        self.refused("io", *self.converting(), status=4, naming="large", preexec_fn=limit)


class Keeping(WithData):
    def test_a_copy_goes_with_its_generation_or_when_a_newer_one_replaces_it(self):
        for command, schema, saved in (
            (["install", self.project(version="2")], "two", [("1", "one")]),
            (["install", self.project(version="3")], "three", [("2", "two")]),
            (["rollback", NOTES], "two again", [("2", "two"), ("3", "three")]),
            (["rollback", NOTES], "", [("3", "three"), ("2", "two again")]),
        ):
            said = self.cli(*command).out
            self.assertEqual("replaces the one that version 2 left" in said, not schema)
            self.assertEqual((self.saved(), len(self.copies_on_disk())), (saved, len(saved)))
            self.set_schema(schema)

    def test_data_that_a_version_never_touched_does_not_replace_its_copy(self):
        self.install(version="2")
        self.set_schema("two")
        for options in [], [], ["--data", "--yes"]:
            self.cli("rollback", NOTES, *options)
        self.assertEqual((self.versions(), self.schema()), ({"notes": "1"}, "one"))

    def test_what_is_set_aside_stays_until_another_failure_or_a_change_of_version(self):
        first = self.json(*self.converting(), status=4)["data_set_aside"]
        self.cli("verify")
        (self.root / "store" / NOTES / "1/service/src/main.js").write_text("damaged")
        self.assertEqual(self.install()["action"], "reinstall")
        self.assertEqual((self.shown()["data_set_aside"], self.schema(first)), (first, "two"))
        second = self.json(*self.converting("echo 3 > data/schema; false"), status=4)
        self.assertEqual(self.copies_on_disk(), [second["data_set_aside"]])
        self.install(version="2")
        self.assertEqual((self.shown()["data_set_aside"], len(self.copies_on_disk())), (None, 1))

    def test_an_uninstall_deletes_both(self):
        self.install(version="2")
        self.cli(*self.converting(version="3"), status=4)
        self.assertEqual(len(self.copies_on_disk()), 2)
        self.cli("uninstall", NOTES)
        self.assertEqual((os.listdir(self.data.parent), self.schema()), ([NOTES], "one"))


class RollingBack(WithData, Conversing):
    def setUp(self):
        super().setUp()
        self.old = described(self.data)
        self.cli(*self.converting("echo two > data/schema"))

    def test_twice_changes_nothing(self):
        new = described(self.data)
        for version, expected in ("1", self.old), ("2", new), ("1", self.old):
            result = self.json("rollback", NOTES, "--data", "--yes")
            self.assertEqual((result["data_restored"], result["data_set_aside"]), (True, None))
            self.assertEqual((self.versions()["notes"], described(self.data)), (version, expected))
            self.assertEqual(sorted(self.saved()), [("1", "one"), ("2", "two")])
            self.assertEqual(len(self.copies_on_disk()), 2)

    def test_todays_data_is_saved_even_if_saving_is_off(self):
        self.configure("limits: {saved_data_bytes: 0}")
        self.cli("rollback", NOTES, "--data", "--yes", "--no-save-data")
        self.assertEqual(self.saved()[-1], ("2", "two"))

    def test_it_needs_consent_and_says_how_old_the_data_is(self):
        for options in [], ["--defer"]:
            self.refused("consent-needed", "rollback", NOTES, "--data", *options, status=3)
        with self.registry() as registry:
            registry.execute("UPDATE data_copies SET time = time - 3 * 86400")
        for answer, status, schema in (b"n\n", 3, "two"), (b"d\n", 3, "two"), (b"y\n", 0, "one"):
            process = self.converse("rollback", NOTES, "--data")
            self.assertIn("version 1 left it 3 days ago", self.hear("[y/N] "))
            os.write(self.terminal, answer)
            self.assertEqual((process.wait(60), self.schema()), (status, schema))

    def test_with_no_saved_data_it_changes_nothing(self):
        remove(self.copies_on_disk()[0])
        self.refused("not-found", "rollback", NOTES, "--data", "--yes", naming="no saved data")
        self.cli("install", self.project(version="3"), "--no-save-data")
        self.refused("not-found", "rollback", NOTES, "--data", "--yes", naming="no saved data")

    def test_a_plain_rollback_leaves_the_data(self):
        self.assertIn("gets today's data", self.cli("rollback", NOTES).out)
        self.assertEqual(self.schema(), "two")
