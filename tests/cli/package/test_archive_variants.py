"""Unusual archives that people really make: wrapped, piped, or with legacy names."""

import io
import json
import os
import random
import stat
import struct
import subprocess
import tarfile
import zipfile
import zlib

from tests.support.archives import RawName, described, files_of, link, tar_bytes, zip_bytes
from tests.support.harness import COMPLETE_SERVICE, Case, grant, remove, write_files
from tests.support.ids import NOTES


def rezipped(files, comment=b"", front=b""):
    out = io.BytesIO(zip_bytes(files))
    with zipfile.ZipFile(out, "a") as archive:
        archive.comment = comment
    return front + out.getvalue()


class Variants(Case):
    def setUp(self):
        super().setUp()
        self.files = files_of(self.project(acl=grant("/a"), files={"src/empty": ""}))

    def outcome(self, content, *options, **more):
        remove(self.root)
        package = self.write("package", content) if content else "-"
        self.assertEqual(self.json("install", package, *options, **more)["diagnostics"], [])
        return self.installed(), self.rules()

    def test_each_form_installs_as_the_plain_zip(self):
        files, plain = self.files, zip_bytes(self.files)
        clean = self.outcome(plain)
        for name, content in {
            "LZMA, with an empty entry": zip_bytes(files, zipfile.ZIP_LZMA),
            "a long comment": rezipped(files, comment=b"c" * 65535),
            "a comment like an end": rezipped(files, comment=b"PK\5\6" + bytes(18) + b"more"),
            "a script in front": rezipped(files, front=b"#!/bin/sh\nexit\n"),
            "zeros in front": rezipped(files, front=bytes(4096)),
            "a zip in a zip": zip_bytes({"notes.zip": plain}),
            "a tar in a folder in a zip": zip_bytes({"dist/notes": tar_bytes(files)}),
            "a hard link to itself": tar_bytes(files, [("acl.cfg", tarfile.LNKTYPE, "./acl.cfg")]),
            "oddities that are not installed": tar_bytes(
                {**files, os.fsdecode(b"docs/\xff"): b""},
                [("venv/python", tarfile.SYMTYPE, "/usr/bin/python3"), ("p", tarfile.FIFOTYPE, "")],
            ),
            **{
                f"wrapped in {top}": zip_bytes(
                    {f"{top}/{name}": text for name, text in files.items()}
                )
                for top in ("web", "service", "acl")
            },
        }.items():
            with self.subTest(name):
                self.assertEqual(self.outcome(content), clean)

    def test_an_archive_on_standard_input(self):
        clean = self.outcome(zip_bytes(self.files))
        for content in zip_bytes(self.files), tar_bytes(self.files, compression="gz"):
            piped = ["cat", self.write("piped", content)]
            with subprocess.Popen(piped, stdout=subprocess.PIPE) as cat:
                self.assertEqual(self.outcome(None, stdin=cat.stdout), clean)

    def test_only_one_archive_is_opened_inside_another(self):
        twice = zip_bytes({"b.zip": zip_bytes({"a.zip": zip_bytes(self.files)})})
        self.refused("not-a-package", "install", self.write("c.zip", twice))
        self.refused("not-a-package", "install", self.write("c.zip", zip_bytes({"README": "x"})))

    def test_names_keep_their_bytes(self):
        names = "src/e\u0301", "src/\xe9", "src/笔记"
        for spell in str, str.encode:  # with the UTF-8 flag, and without
            package = zip_bytes({**self.files, **{spell(name): "" for name in names}})
            installed, _ = self.outcome(package, "--encoding", "gbk")
            self.assertLessEqual({f"service/{name}" for name in names}, set(installed))

    def test_names_keep_their_bytes_in_a_tar(self):
        names = "e\u0301", "\xe9", "e\u0301" * 60, "\U0002d800"
        source = write_files(self.dir / "source/service", {name: name for name in names})
        (source / "link").symlink_to(names[0])
        os.link(source / names[0], source / f"twin-{names[0]}")
        for tool in "tar --format=pax", "tar --format=gnu", "bsdtar":
            command = [*tool.split(), "-cf", "a.tar", "-C", "source", "."]
            self.execute(command, env={**self.env, "LC_ALL": "C.UTF-8"})
            self.cli("install", "a.tar", "--app-id", NOTES)
            self.assertEqual(described(self.root / "app" / NOTES), described(source), tool)
            self.cli("uninstall", NOTES)

    def test_a_unicode_name_beside_a_legacy_one(self):
        out = io.BytesIO(zip_bytes(self.files))
        with zipfile.ZipFile(out, "a") as archive:
            info, name = RawName("src/笔".encode("gbk")), "src/笔".encode()
            info.extra = struct.pack("<HHBI", 0x7075, 5 + len(name), 1, zlib.crc32(info.raw)) + name
            archive.writestr(info, "")
        self.assertIn("service/src/笔", self.outcome(out.getvalue())[0])

    def test_a_named_file_in_another_encoding_is_not_taken_for_missing(self):
        files = dict(self.files)
        files["cyfs.config.json"] = files["cyfs.config.json"].replace(
            b"acl.cfg", "权限.cfg".encode()
        )
        files["权限.cfg".encode("gbk")] = files.pop("acl.cfg")
        self.refused("encoding", "install", self.write("a.zip", zip_bytes(files)))
        self.assertEqual(len(self.outcome(zip_bytes(files), "--encoding", "gbk")[1]), 1)

    def test_backslash_and_tilde_in_shift_jis(self):
        acl = '[self.access]\n"/表~\\u0041" = "rwxrwxrwx---rwxr--"\n'.encode("cp932")
        for encoding in "shift_jis", "cp932":
            package = zip_bytes({**self.files, "acl.cfg": acl})
            self.cli("install", self.write("a.zip", package), "--encoding", encoding)
            self.assertEqual(self.rules()[0]["path"], "/表~A/")

    def test_warnings(self):
        def commands(line):
            return {"service.cfg": json.dumps({**COMPLETE_SERVICE, "install": line})}

        files = files_of(self.portable_project())
        for entries, codes in [
            ({"src/l": link("absent")}, ["broken-link"]),
            ({"src/.well-known/x": "", "src/.env": "", "src/.git/HEAD": ""}, ["left-out"]),
            ({"src/node_modules/.bin/x": ""}, []),
            *((commands(f"npm i {sign} x"), ["no-shell"]) for sign in ("&&", "|", ">", ";")),
            (commands("sh -c 'a && b > c'"), []),
        ]:
            with self.subTest(entries):
                package = self.write("a.zip", zip_bytes({**files, **entries}))
                self.assertEqual(self.codes("validate", package), codes)

    def test_zips_that_tools_would_read_differently(self):
        whole = zip_bytes({**self.files, "src/a": "1", "src/l": link("aim")}, zipfile.ZIP_STORED)
        inner = zip_bytes({"src/inner": "1"}, zipfile.ZIP_STORED)
        nested = io.BytesIO()
        with zipfile.ZipFile(nested, "w") as archive:
            archive.writestr("outer", inner)
            info = zipfile.ZipFile(io.BytesIO(inner)).infolist()[0]
            info.header_offset = 30 + len("outer")
            archive.filelist.append(info)
        cut = zip_bytes({"a.zip": zip_bytes(self.files)}, zipfile.ZIP_STORED)[:-22]
        for naming, content in [
            ("xcl.cfg", whole.replace(b"\0\0acl.cfg", b"\0\0xcl.cfg", 1)),
            ("xcl.cfg", b"xcl.cfg".join(whole.rsplit(b"acl.cfg", 1))),
            ("src/l", whole.replace(b"src/laim", b"src/lair")),
            ("overlaps", nested.getvalue()),
            ("cut short", cut),
        ]:
            with self.subTest(naming):
                self.refused("bad-archive", "install", self.write("a.zip", content), naming=naming)

    def test_a_large_file_is_streamed(self):
        large = random.Random(1).randbytes(20_000) * 1600
        self.outcome(zip_bytes({**self.files, "src/large": (stat.S_IFREG | 0o644, large)}))
        self.assertTrue((self.root / "app" / NOTES / "src/large").read_bytes() == large)
