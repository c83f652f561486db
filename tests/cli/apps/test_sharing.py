"""An upgrade shares the files that have not changed with the installed generation."""

import json
import os
import random
import shutil
import stat
import tarfile
import zipfile
import zlib

from tests.support.archives import cyfs_zip, files_of, tar_bytes, zip_bytes
from tests.support.harness import NOBODY, Case, tree, write_files
from tests.support.ids import NOTES
from tests.support.keys import Identity

HERE = "x86_64-unknown-linux-gnu"
LARGE = random.Random(1).randbytes(300_000)  # several blocks of any reader's
OLD = {
    "same": b"same",
    "empty": b"",
    "deep/er/large": LARGE,
    "one size": b"old",
    "last byte": LARGE + b"1",
    "longer": b"start",
    "shorter": b"start and end",
    "dropped": b"",
    "was a file": b"x",
    "was a folder/x": b"x",
}
UNCHANGED = {name: OLD[name] for name in ("same", "empty", "deep/er/large")}
NEW = {
    **UNCHANGED,
    "one size": b"new",
    "last byte": LARGE + b"2",
    "longer": b"start and end",
    "shorter": b"start",
    "added/same": b"same",
    "was a file/x": b"x",
    "was a folder": b"x",
}


def in_service(files):
    return {f"service/{name}": content for name, content in files.items()}


class Upgrading(Case):
    def package(self, files, form="deflate"):
        """A package of that form whose service has these files."""
        self.made += 1
        path = self.dir / f"package{self.made}"
        if form == "folder":
            write_files(path, in_service(files))
            for file in path.rglob("*"):
                file.chmod(0o755 if file.is_dir() else 0o644)
            return path
        if form == "packed":
            return write_files(path, {f"service/{HERE}.zip": cyfs_zip(files)})
        if form == "tar":
            return self.write(path, tar_bytes(in_service(files), compression="gz"))
        method = getattr(zipfile, f"ZIP_{form.upper()}".replace("DEFLATE", "DEFLATED"))
        return self.write(path, zip_bytes(in_service(files), method))

    def installing(self, package, version):
        return "install", package, "--app-id", NOTES, "--app-version", version, "--target", HERE

    def put(self, files, version, form="deflate", *more):
        return self.json(*self.installing(self.package(files, form), version), *more)["action"]

    def service(self, generation):
        return self.root / "store" / NOTES / str(generation) / "service"

    def shared(self, first, second):
        def inodes(generation):
            top = self.service(generation)
            return {(path.relative_to(top), path.lstat().st_ino) for path in top.rglob("*")}

        return {str(name) for name, _ in inodes(first) & inodes(second)}


class Sharing(Upgrading):
    def test_just_the_unchanged_files_are_shared_between_any_two_forms(self):
        forms = "folder deflate deflate stored tar packed packed lzma lzma folder".split()
        self.put(OLD, 1, forms[0])
        for number, form in enumerate(forms[1:], 2):
            with self.subTest(form=form, number=number):
                before, files = (OLD, NEW) if number % 2 == 0 else (NEW, OLD)
                self.put(files, number, form)
                self.assertEqual(self.shared(number - 1, number), set(UNCHANGED))
                self.assertEqual(files_of(self.service(number)), files)
                self.assertEqual(files_of(self.service(number - 1)), before)
        self.cli("rollback", NOTES)
        self.cli("verify")

    def test_several_threads_share_the_same_files(self):
        files = {f"{number % 7}/{number}": b"%d" % number for number in range(200)}
        files.update({f"large{number}": bytes(6 << 20) for number in range(3)})
        changes = {"0/0": b"x", "3/150": b"xxx", "large1": bytes((6 << 20) - 1) + b"x"}
        self.put(files, 1)
        self.put({**files, **changes}, 2)
        self.assertEqual(self.shared(1, 2), set(files) - set(changes))
        self.assertTrue(files_of(self.service(2)) == {**files, **changes})

    def test_a_shared_file_keeps_its_time_and_a_changed_one_takes_the_packages(self):
        for version, files in (1, OLD), (2, NEW):
            package = self.package(files, "folder")
            for path in package.rglob("*"):
                os.utime(path, (0, version * 1000))
            self.cli(*self.installing(package, version))
        times = [(self.service(2) / name).stat().st_mtime for name in ("same", "last byte")]
        self.assertEqual(times, [1000, 2000])

    def test_another_mode_is_another_file(self):
        for version, mode in enumerate((0o644, 0o755, 0o640, 0o600), 1):
            self.put({"tool": (stat.S_IFREG | mode, b"same"), "same": b""}, version)
            self.assertEqual((self.service(version) / "tool").stat().st_mode & 0o7777, mode)
        self.assertEqual(self.shared(3, 4), {"same"})

    def test_hard_links_in_a_tar(self):
        twins = [(f"service/{name}", tarfile.LNKTYPE, "service/same") for name in "ab"]
        for version, extra in (1, twins[:1]), (2, twins):
            package = self.write("a.tar", tar_bytes({"service/same": LARGE}, extra))
            self.cli(*self.installing(package, version))
        self.assertEqual(files_of(self.service(2)), {"same": LARGE, "a": LARGE, "b": LARGE})
        self.assertEqual(self.shared(1, 2), {"same", "a"})

    def test_a_damaged_file_is_never_shared(self):
        def flip_a_byte(path):
            before = path.stat()
            path.write_bytes(b"S" + path.read_bytes()[1:])
            os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

        def replace_with_link(path):
            path.symlink_to(path.rename(self.dir / f"moved{self.made}{path.name}"))

        damages = {
            "flipped": flip_a_byte,
            "cut": lambda path: os.truncate(path, 2),
            "gone": os.unlink,
            "set-id": lambda path: path.chmod(0o4644),
            "writable": lambda path: path.chmod(0o666),
            "link": replace_with_link,
            "linked/folder": lambda path: replace_with_link(path.parent),
            "pipe": lambda path: (path.unlink(), os.mkfifo(path)),
        }
        if os.geteuid() == 0:
            damages["given away"] = lambda path: os.chown(path, NOBODY, NOBODY)
        files = dict.fromkeys([*damages, "intact"], b"same")
        self.put(files, 1)
        whole = tree(self.service(1))
        for number, form in enumerate(("deflate", "folder", "tar"), 2):
            for name, damage in damages.items():
                damage(self.service(number - 1) / name)
            self.put(files, number, form)
            self.assertEqual(tree(self.service(number)), whole)
            links = {name: (self.service(number) / name).stat().st_nlink for name in files}
            self.assertEqual(links, {**dict.fromkeys(damages, 1), "intact": 2})

    def test_a_repair_mends_a_shared_file_in_both_generations(self):
        self.put(OLD, 1)
        self.put(NEW, 2)
        (self.service(2) / "same").write_text("SAME")
        (self.service(2) / "deep/er/large").chmod(0o755)
        self.assertEqual(self.codes("verify", status=1), ["damaged"] * 2)
        self.refused("damaged", "rollback", NOTES)
        self.assertEqual(self.put(NEW, 2), "reinstall")
        self.assertEqual((files_of(self.service(1)), files_of(self.service(3))), (OLD, NEW))
        self.assertEqual(self.shared(1, 3), set(UNCHANGED))
        for command in ["verify"], ["rollback", NOTES], ["verify"]:
            self.cli(*command)

    def test_a_repair_gives_the_previous_generation_no_file_of_another_version(self):
        self.put(OLD, 1)
        self.put(NEW, 2)
        for generation in 1, 2:
            (self.service(generation) / "one size").write_text("bad")
        self.put(NEW, 2)
        self.assertEqual((self.service(1) / "one size").read_text(), "bad")

    def test_a_missing_generation_is_no_obstacle(self):
        self.put(OLD, 1)
        shutil.rmtree(self.service(1).parent)
        self.put(NEW, 2)
        self.assertEqual(files_of(self.service(2)), NEW)


class KnownEntries(Upgrading):
    def decodes_ppmd(self, *args):
        """libarchive is loaded when the first PPMd entry is decoded, and not otherwise."""
        return "libarchive" in self.cli(*args, env={**self.env, "LD_DEBUG": "files"}).err

    def test_an_unchanged_entry_is_not_decoded_again(self):
        same = b"same" * 99
        write_files(self.dir / "source", {"service/same": same, "not installed": "text" * 99})
        self.execute("7z a -tzip -mm=PPMd ../ppmd.zip .".split(), cwd=self.dir / "source")

        def package(text):
            path = self.write("a.zip", (self.dir / "ppmd.zip").read_bytes())
            with zipfile.ZipFile(path, "a") as archive:
                archive.writestr("service/changed", text, zipfile.ZIP_BZIP2)
            return path

        self.assertTrue(self.decodes_ppmd(*self.installing(package("1"), 1)))
        for text, version, *more in ("2", 2, "--dry-run"), ("2", 2), ("3", 2), ("3", 2):
            self.assertFalse(self.decodes_ppmd(*self.installing(package(text), version), *more))
        self.assertEqual(files_of(self.service(3)), {"same": same, "changed": b"3"})
        (self.service(3) / "same").write_bytes(same.upper())
        self.assertTrue(self.decodes_ppmd(*self.installing(package("4"), 4)))

    def test_the_same_crc_size_and_time_prove_nothing(self):
        old, new = (text + zlib.crc32(text).to_bytes(4, "little") for text in (b"old", b"new"))
        self.assertEqual(zlib.crc32(old), zlib.crc32(new))
        for version, text in enumerate((old, new, old), 1):
            self.put({"file": text}, 1, "deflate")
            self.assertEqual(files_of(self.service(version)), {"file": text})

    def test_damage_to_a_known_entry_is_found(self):
        whole = self.package({"file": LARGE}).read_bytes()
        self.cli(*self.installing(self.write("a.zip", whole), 1))
        crc, size = zlib.crc32(LARGE).to_bytes(4, "little"), len(LARGE).to_bytes(4, "little")
        for part in crc, size, LARGE[1000:1010]:
            damaged = self.write("a.zip", whole.replace(part, bytes([part[0] ^ 1]) + part[1:]))
            self.refused("bad-archive", *self.installing(damaged, 2), naming="service/file")

    def test_a_signature_is_checked_against_shared_files(self):
        owner = Identity(self.dir / "key")

        def signed(version, as_signed):
            statement = owner.statement({"service/file": as_signed}, version=version)
            files = {"service/file": b"old", "decapp.sig": json.dumps(owner.envelope(statement))}
            return "install", self.write("a.zip", zip_bytes(files))

        self.cli(*signed("1", b"old"))
        (file,) = self.root.glob("store/*/1/service/file")
        for on_disk in b"new", b"old":
            file.write_bytes(on_disk)
            self.refused("bad-signature", *signed("2", b"new"), naming="service/file")
        self.cli(*signed("2", b"old"))
        self.assertEqual(file.stat().st_nlink, 2)
