"""Packages that must be refused, by validate and install alike, with the root as it was."""

import gzip
import json
import os
import stat
import struct
import tarfile
import zipfile

from tests.support.archives import cyfs_zip, files_of, link, tar_bytes, zip_bytes
from tests.support.harness import Case, grant, write_files
from tests.support.ids import NOTES

TARGET = "x86_64-unknown-linux-gnu"
MIB = 1 << 20


class Refusing(Case):
    caps_memory = True

    def setUp(self):
        super().setUp()
        self.install()
        self.files = files_of(self.project(version="2"))

    def both_refuse(self, code, package, naming):
        package = self.write("package", package) if isinstance(package, bytes) else package
        validated = self.refused(code, "validate", package, naming=naming)
        install = "install", package, "--app-id", NOTES, "--target", TARGET
        self.assertEqual(self.refused(code, *install, "--yes", naming=naming), validated)
        self.refused(code, *install, "--dry-run", naming=naming)

    def inside_packed(self, inner):
        return zip_bytes({f"service/{TARGET}.zip": inner})


class Entries(Refusing):
    def test_entries_that_could_act_outside(self):
        outside = self.dir / "outside"
        for naming, entries in [
            ("outside", [(str(outside), "x")]),
            ("C:", [("C:\\x", "x")]),
            ("outside", [("src/../../outside", "x")]),
            ("outside", [("src\\..\\..\\outside", "x")]),
            ("src/up", [("src/up", link("../../outside"))]),
            ("src/abs", [("src/abs", link(str(self.dir)))]),
            ("src/", [("src/here", link(".")), ("src/far", link("here/here/../.."))]),
            ("src/", [("src/a", link("b")), ("src/b", link("a"))]),
            ("src/l/x", [("src/l", link(".")), ("src/l/x", "x")]),
            ("src/l", [("src/l/x", "x"), ("src/l", link("."))]),
            ("src/twice", [("src/twice", "1"), ("./src//twice", "2")]),
            ("src/f/x", [("src/f", ""), ("src/f/x", "")]),
            ("src/dev", [("src/dev", (stat.S_IFCHR | 0o644, ""))]),
        ]:
            with self.subTest(entries):
                self.both_refuse("unsafe-entry", zip_bytes([*self.files.items(), *entries]), naming)
                self.both_refuse("unsafe-entry", self.inside_packed(zip_bytes(entries)), naming)
        self.assertFalse(outside.exists())

    def test_a_link_must_stay_in_its_own_part(self):
        self.both_refuse(
            "unsafe-entry",
            zip_bytes({"service/l": link("../acl/acl.cfg"), "acl/acl.cfg": ""}),
            "service/l",
        )

    def test_special_entries_in_a_tar(self):
        for kind, target in (
            (tarfile.FIFOTYPE, ""),
            (tarfile.BLKTYPE, ""),
            (tarfile.LNKTYPE, "/etc/passwd"),
            (tarfile.LNKTYPE, "absent"),
            (tarfile.SYMTYPE, "/etc"),
        ):
            self.both_refuse(
                "unsafe-entry", tar_bytes(self.files, [("src/odd", kind, target)]), "src/odd"
            )

    def test_nothing_waits_on_a_pipe_or_follows_a_link_out_of_a_folder(self):
        for name in "src/pipe", "acl.cfg", "package.json":
            for make in os.mkfifo, lambda path: path.symlink_to("/etc/passwd"):
                project = self.project()
                (project / name).unlink(missing_ok=True)
                make(project / name)
                self.both_refuse("unsafe-entry", project, name)
        os.mkfifo(self.dir / "pipe")
        self.refused("not-a-package", "install", "pipe")
        self.refused("not-a-package", "validate", "pipe")

    def test_two_pack_items_cannot_claim_one_name(self):
        project = self.project(files={f"a/{TARGET}/run": "1", f"b/{TARGET}/run": "2"})
        manifest = json.loads(self.files["cyfs.config.json"])
        manifest["service"].update(type="rust", pack=["a", "b"], dist_targets=[TARGET])
        self.both_refuse(
            "unsafe-entry",
            write_files(project, {"cyfs.config.json": json.dumps(manifest)}),
            "service/run",
        )


class Damage(Refusing):
    def test_a_bad_crc_also_in_an_entry_that_is_not_installed(self):
        for name in "src/data", "README":
            stored = zip_bytes({**self.files, name: "the right bytes"}, zipfile.ZIP_STORED)
            self.both_refuse("bad-archive", stored.replace(b"right", b"wrong"), name)
        inner = zip_bytes({"data": "the right bytes"}, zipfile.ZIP_STORED).replace(
            b"right", b"wrong"
        )
        self.both_refuse("bad-archive", self.inside_packed(inner), "data")
        self.both_refuse("bad-archive", self.inside_packed(b"<html>"), "HTML")

    def test_a_wrong_checksum_around_a_tar(self):
        stored = gzip.compress(
            tar_bytes({**self.files, "src/data": b"the right bytes"}), compresslevel=0
        )
        self.both_refuse("bad-archive", stored.replace(b"right", b"wrong"), "damaged")

    def test_a_download_that_was_cut_short_and_then_the_whole(self):
        files = {**self.files, "src/noise": os.urandom(50_000)}
        for whole in (
            zip_bytes(files),
            cyfs_zip(files),
            *(tar_bytes(files, compression=kind) for kind in ("", "gz", "bz2", "xz")),
        ):
            end = len(whole.rstrip(b"\0")) if whole[257:262] == b"ustar" else len(whole)
            for size in 1024, end // 2, end - 5:
                with self.subTest(start=whole[:4], size=size):
                    self.both_refuse("bad-archive", whole[:size], "damaged")
            self.cli("install", self.write("package", whole))

    def test_an_encrypted_zip(self):
        self.execute(["zip", "-qr", "-P", "secret", "../a.zip", "."], cwd=self.project())
        self.both_refuse("bad-archive", self.dir / "a.zip", "encrypted")

    def test_an_entry_that_is_larger_than_it_says(self):
        size = 64 * MIB
        bomb = zip_bytes({**self.files, "src/bomb": bytes(size)}).replace(
            struct.pack("<I", size), struct.pack("<I", 10)
        )
        self.both_refuse("bad-archive", bomb, "src/bomb")


class Limits(Refusing):
    def test_entries_and_unpacked_bytes(self):
        for limit, most, build in [
            ("entries", 20, lambda count: {f"service/f{i}": "" for i in range(count)}),
            ("unpacked_bytes", MIB, lambda size: {"service/f": bytes(size)}),
        ]:
            self.configure(f"limits: {{{limit}: {most}}}")
            self.cli("install", self.write("fits.zip", zip_bytes(build(most))), "--app-id", NOTES)
            over = build(most + 1)
            for package in (
                zip_bytes(over),
                self.inside_packed(cyfs_zip(over)),
                write_files(self.dir / limit, over),
            ):
                self.both_refuse("limit", package, f"limits.{limit}")

    def test_hard_links_and_implied_folders_count_too(self):
        self.configure(f"limits: {{unpacked_bytes: {MIB}, entries: 100}}")
        twins = [(f"service/twin{i}", tarfile.LNKTYPE, "service/f") for i in range(3)]
        self.both_refuse(
            "limit", tar_bytes({"service/f": bytes(MIB // 2)}, twins), "unpacked_bytes"
        )
        self.both_refuse(
            "limit",
            zip_bytes({f"service/{i}/" + "d/" * 200 + "f": "" for i in range(30)}),
            "entries",
        )

    def test_the_default_size_limit_needs_no_unpacking_to_be_seen(self):
        project = self.project()
        os.truncate(project / "src/main.js", 17 << 30)
        self.both_refuse("limit", project, "unpacked_bytes")

    def test_long_and_deep_names(self):
        for fits, over in ("n" * 255, "n" * 256), ("d/" * 254 + "f", "d/" * 255 + "f"):
            self.cli(
                "install", self.write("fits.zip", zip_bytes({**self.files, f"src/{fits}": ""}))
            )
            self.both_refuse("limit", zip_bytes({**self.files, f"src/{over}": ""}), "too long")

    def test_the_sizes_of_text_files(self):
        for name, start, most in ("acl.cfg", "#", 16 * MIB), ("service.cfg", "{}", 4 * MIB):
            self.cli("install", self.project(files={name: start.ljust(most)}))
            self.both_refuse("limit", zip_bytes({**self.files, name: start.ljust(most + 1)}), name)
        self.cli("list", "--config", self.write("c.yaml", "#".ljust(4 * MIB)))
        self.refused("limit", "test", self.write("t.yaml", "#".ljust(4 * MIB + 1)), naming="4 MiB")
        self.refused(
            "limit", "validate", self.write("a.json", "{}".ljust(4 * MIB + 1)), naming="4 MiB"
        )

    def test_the_number_of_rules_and_of_values(self):
        rules = "[self.access]\n" + "".join(
            f"p{i} = 'rwxrwxrwx---rwxr--'\n" for i in range(200_000)
        )
        self.cli("validate", self.write("a.cfg", rules))
        self.refused(
            "limit",
            "install",
            self.project(acl=rules + "one-more = 'rwxrwxrwx---rwxr--'"),
            naming="200000",
        )
        self.refused(
            "limit",
            "validate",
            self.write("a.cfg", "a = [" + "[]," * 5_000_000 + "]"),
            naming="values",
        )

    def test_nesting(self):
        def nested(depth):
            return "[" * depth + "]" * depth

        self.cli(
            "validate",
            self.write("a.cfg", f"[self.config]\na = {nested(62)}"),
            self.write("dependent.cfg", f'{{"a": {nested(63)}}}'),
        )
        for depth in 63, 1_000_000:
            self.refused(
                "limit",
                "validate",
                self.write("a.cfg", f"[self.config]\na = {nested(depth)}"),
                naming="64",
            )
            self.refused(
                "limit",
                "validate",
                self.write("dependent.cfg", f'{{"a": {nested(depth + 1)}}}'),
                naming="64",
            )
            self.refused(
                "limit", "test", self.write("t.yaml", f"a: {nested(depth + 1)}"), naming="64"
            )
        self.refused(
            "limit", "validate", self.write("a.cfg", "a." * 100_000 + "a = 1"), naming="64"
        )
        self.refused("unknown-key", "test", self.write("t.yaml", f"a: {nested(63)}"))

    def test_paths_and_selectors(self):
        add = "selector", "add", "notes", "--access", "r", "--dec-id", "system"
        self.cli("install", self.project(acl=grant("/" + "p" * 4095)), "--yes")
        self.both_refuse("limit", self.project(acl=grant("/" + "p" * 4096)), "4096")
        self.cli(*add, "obj_type ==" + "1".rjust(4085))
        self.refused("limit", *add, "obj_type ==" + "1".rjust(4086), naming="4096")
        self.cli(*add, "(" * 64 + "obj_type == 1" + ")" * 64)
        self.refused("limit", *add, "(" * 65 + "obj_type == 1" + ")" * 65, naming="64")

    def test_yaml_aliases_cannot_multiply(self):
        laughs = "a0: &a0 [x, x]\n" + "".join(
            f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 50)
        )
        self.refused("limit", "test", self.write("t.yaml", laughs), naming="aliases")
        shared = (
            "apps: {a: fixtures/notes}\ntests:\n"
            "- {app: a, path: /x, deny: r, from: &far {category: other-zone}}\n"
            "- {app: a, path: /public, deny: r, from: *far}"
        )
        self.cli("test", self.write("t.yaml", shared))


class Oddities(Refusing):
    def test_a_tar_that_stops_between_entries_or_goes_on_far_beyond_its_end(self):
        whole = tar_bytes(self.files)
        self.both_refuse("bad-archive", whole[: 2 * 512 * len(self.files) - 512], "cut short")
        self.cli(
            "validate",
            self.write(
                "two-members.tgz",
                gzip.compress(whole[:700]) + gzip.compress(whole[700:]) + bytes(512),
            ),
        )
        self.both_refuse(
            "bad-archive", gzip.compress(whole + bytes(80 * MIB), 1), "too much follows"
        )

    def test_a_name_that_is_flagged_as_utf8_and_is_not(self):
        whole = zip_bytes({**self.files, "src/é": ""})
        self.both_refuse("encoding", whole.replace("src/é".encode(), b"src/\xff\xff"), "`src/")

    def test_a_zip_whose_two_headers_disagree(self):
        whole = zip_bytes({**self.files, "src/x": "12345"}, zipfile.ZIP_STORED)
        sizes = struct.pack("<II", 5, 5) + b"\5\0"
        self.both_refuse(
            "bad-archive", whole.replace(sizes, struct.pack("<II", 4, 4) + b"\5\0", 1), "src/x"
        )

    def test_names_that_are_too_long_in_all(self):
        self.both_refuse(
            "limit", zip_bytes({**self.files, ("n" * 200 + "/") * 20 + "f": ""}), "too long"
        )
        for nesting in "d/" * 256, ("n" * 200 + "/") * 20:
            project = self.project()
            self.execute(
                ["sh", "-c", f"mkdir -p {nesting} && touch {nesting}f"], cwd=project / "src"
            )
            self.both_refuse("limit", project, "too long")

    def test_a_manifest_that_names_a_folder_too_deep_to_open(self):
        project = self.project(web={"folder": "d/" * 300})
        (project / ("d/" * 300)).mkdir(parents=True)
        self.refused("io", "validate", project, status=4, naming="too long")

    def test_parts_that_are_not_what_their_names_say(self):
        self.both_refuse("not-a-package", zip_bytes({"cyfs.config.json/x": ""}), "plain file")
        os.mkfifo(write_files(self.dir / "piped", {"acl/acl.cfg": ""}) / "web.zip")
        self.both_refuse("unsafe-entry", self.dir / "piped", "web.zip")
        self.both_refuse(
            "unsafe-entry", zip_bytes({**self.files, "src/l": link("absent/../../../x")}), "src/l"
        )

    def test_two_names_that_decode_to_one(self):
        project = self.project(files={"src/笔": "", os.fsdecode("src/笔".encode("gbk")): ""})
        self.refused("unsafe-entry", "install", project, "--encoding", "gbk", naming="笔")
