"""Packages in the forms that people really make, beside what other tools make of them."""

import io
import json
import os
import random
import stat
import struct
import subprocess
import sys
import tarfile
import zipfile
import zlib

from tests.support.archives import RawName, files_of, link, tar_bytes, zip_bytes
from tests.support.harness import Case, grant, remove, write_files
from tests.support.ids import NOTES


def described(folder):
    def describe(path):
        if path.is_symlink():
            return os.readlink(path)
        if path.is_file():
            return path.read_bytes(), path.stat().st_mode & 0o755, int(path.stat().st_mtime)

    return {str(path.relative_to(folder)): describe(path) for path in folder.rglob("*")}


class Differential(Case):
    PAIRS = [
        *(
            (f"zip -qr {how} ../a.zip .", "unzip -q a.zip -d out")
            for how in ("-9", "-0", "-X", "-fz")
        ),
        *(
            (f"7z a -tzip -mm={method} ../a.zip .", "7z x -bso0 -oout a.zip")
            for method in ("Deflate", "Deflate64", "BZip2", "LZMA", "PPMd", "XZ")
        ),
        ("7z a -tzip -mm=Deflate64 -mx9 ../a.zip .", "unzip -q a.zip -d out"),
        ("bsdtar -cf ../a.zip --format zip .", "mkdir out && bsdtar -xf a.zip -C out"),
        (f"{sys.executable} -m zipfile -c ../a.zip service", "unzip -q a.zip -d out"),
        (
            "tar -c . | zstd -q --long=28 > ../a.zip",
            "mkdir out; zstd -d --long=28 <a.zip | tar -xC out",
        ),
        *(
            (
                f"tar -c . | split -b 100k --filter={tool} > ../a.zip",
                f"mkdir out && {tool} -d < a.zip | tar -xC out",
            )
            for tool in ("gzip", "bzip2", "xz", "zstd")
        ),
    ]

    def test_each_tools_archive_gives_the_tree_that_it_gives_to_that_tool(self):
        os.umask(0o022)
        rng = random.Random(17)
        far = rng.randbytes(50_000)  # repeats at a distance that only Deflate64 reaches
        files = {"empty": "", "far": far * 4 + bytes(200_000), "noise": rng.randbytes(140_000)}
        for i in range(30):
            words = rng.choices(["alpha ", "beta\n", "é", "0"], k=rng.randrange(4 ** (i % 8) + 1))
            files[f"d{i % 3}/{'笔记' if i % 7 else 'a b'}/f{i}"] = "".join(words)
        source = write_files(self.dir / "source/service", files)
        for i, name in enumerate(files):
            (source / name).chmod([0o644, 0o755, 0o444][i % 3])
            os.utime(source / name, (0, 1_600_000_000 + i * 1_000_000))
        env = {**self.env, "LC_ALL": "C.UTF-8", "TZ": "UTC"}
        for write, read in self.PAIRS:
            with self.subTest(write):
                remove(self.dir / "out")
                (self.dir / "a.zip").unlink(missing_ok=True)
                self.execute(["sh", "-c", write], cwd=source.parent, env=env)
                self.execute(["sh", "-c", read], env=env)
                self.cli("install", "a.zip", "--app-id", NOTES, env=env)
                ours = described(self.root / "app" / NOTES)
                self.assertEqual(len([file for file in ours.values() if file]), len(files))
                self.assertEqual(ours, described(self.dir / "out/service"))
                self.cli("uninstall", NOTES)

    def test_deflate64s_longest_match(self):
        """7z never writes one. This block has `a`, and 65,538 more from one byte back."""
        bits = "110" + "10010001" + "11000101" + "1" * 16 + "00000" + "0000000"
        data, plain = int(bits[::-1], 2).to_bytes(6, "little"), b"a" * 65539
        stored = zip_bytes({"service/a": data}, zipfile.ZIP_STORED)
        before = struct.pack("<HHHIII", 0, 0, 33, zlib.crc32(data), 6, 6)
        after = struct.pack("<HHHIII", 9, 0, 33, zlib.crc32(plain), 6, len(plain))
        self.write("a.zip", stored.replace(before, after))
        self.assertEqual(self.execute(["unzip", "-p", "a.zip"]).stdout, plain)
        self.cli("install", "a.zip", "--app-id", NOTES)
        self.assertEqual((self.root / "app" / NOTES / "a").read_bytes(), plain)

    def test_a_zips_own_time_is_local_time(self):
        out = io.BytesIO()
        with zipfile.ZipFile(out, "w") as archive:
            for month in 1, 7:
                archive.writestr(
                    zipfile.ZipInfo(f"service/{month}", (2020, month, 1, 12, 0, 0)), ""
                )
        env = {**self.env, "TZ": "CET-1CEST,M3.5.0,M10.5.0/3"}
        self.cli("install", self.write("a.zip", out.getvalue()), "--app-id", NOTES, env=env)
        times = [(self.root / "app" / NOTES / month).stat().st_mtime for month in "17"]
        self.assertEqual(times, [1577876400, 1593597600])


def rezipped(files, comment=b"", front=b""):
    out = io.BytesIO(zip_bytes(files))
    with zipfile.ZipFile(out, "a") as archive:
        archive.comment = comment
    return front + out.getvalue()


class Forms(Case):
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
            return {"service.cfg": json.dumps({"install": line})}

        for entries, codes in [
            ({"src/l": link("absent")}, ["broken-link"]),
            ({"src/.well-known/x": "", "src/.env": "", "src/.git/HEAD": ""}, ["left-out"]),
            ({"src/node_modules/.bin/x": ""}, []),
            *((commands(f"npm i {sign} x"), ["no-shell"]) for sign in ("&&", "|", ">", ";")),
            (commands("sh -c 'a && b > c'"), []),
        ]:
            with self.subTest(entries):
                package = self.write("a.zip", zip_bytes({**self.files, **entries}))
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
