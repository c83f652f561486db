"""Archives as real tools write them. Each must install as the folder that it was made from."""

import json
import os
import stat
import sys

import zipfile

from tests.support.archives import files_of, link, tar_bytes, zip_bytes
from tests.support.harness import Case, grant, remove
from tests.support.ids import NOTES

GIT = "git -c user.name=test -c user.email=test@example.invalid"
TOOLS = [
    "zip -qry ../out .",
    "zip -qryD0 ../out .",
    "zip -qry -Z bzip2 ../out .",
    "zip -qry -fz ../out .",
    "cd .. && zip -qry out project1",
    "bsdtar -cf ../out.zip --format zip .",
    "bsdtar -cf - --format zip --options zip64 . | cat > ../out.zip",
    "bsdtar -czf ../out.tgz .",
    "tar -cf ../out.tar .",
    "tar -czf ../out.tgz -C .. project1",
    "tar -cjf ../out.bin *",
    "tar -cJf ../out.txz --format pax .",
    "tar --zstd -cf ../out.tar.zst .",
    "tar -cf ../out.tar --format v7 .",
    "tar -czf ../out.tgz --transform s,^./,package/,S .",
    f"git init -q && git add . && {GIT} commit -qm x && git archive -o ../out.zip HEAD",
    "git archive --prefix app/ -o ../out.tar.gz HEAD",
]


class Archives(Case):
    def setUp(self):
        super().setUp()
        os.umask(0o022)  # for the package's own modes; `outcome` sets the one under test
        self.folder = self.project(
            acl=grant("/a"), files={"src/笔记/昞.js": "x" * 100_000, "src/empty": ""}
        )

    def outcome(self, package, *options):
        remove(self.root)
        self.cli("validate", package, *options)
        self.cli("install", package, *options, umask=0o077)
        self.cli("verify")
        result = self.installed(), self.rules()
        self.cli("uninstall", "notes")
        return result

    def made_by(self, command):
        self.execute(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=self.folder,
            env={**self.env, "LC_ALL": "C.UTF-8"},
        )
        return next(self.dir.glob("out.*")).rename(
            self.dir / f"made{next(self.dir.glob('out.*')).suffix}"
        )

    def test_what_real_tools_write_keeps_links_and_run_bits(self):
        self.write(self.folder / "src/node_modules/tool/run.js", "#!/bin/sh").chmod(0o755)
        (self.folder / "src/node_modules/.bin").mkdir()
        (self.folder / "src/node_modules/.bin/run").symlink_to("../tool/run.js")
        clean = self.outcome(self.folder)
        self.assertEqual(clean[0]["service/src/node_modules/.bin/run"][1], "../tool/run.js")
        self.assertEqual(clean[0]["service/src/node_modules/tool/run.js"][0], "0o100755")
        for command in TOOLS:
            with self.subTest(command):
                self.assertEqual(self.outcome(self.made_by(command)), clean)

    def test_what_real_tools_write_of_plain_files(self):
        clean = self.outcome(self.folder)
        for command in (
            "7z a -tzip ../out.zip .",
            "zip -qr - . | cat > ../out.zip",  # some versions cannot write a link to a pipe
            "7z a -ttar ../out.tar .",
            f"{sys.executable} -m zipfile -c ../out.zip .",
        ):
            with self.subTest(command):
                self.assertEqual(self.outcome(self.made_by(command)), clean)

    def test_what_windows_and_macos_write(self):
        clean, files = self.outcome(self.folder), files_of(self.folder)
        litter = {"__MACOSX/app/._acl.cfg": "x", ".DS_Store": "x", "app/src/.DS_Store": "x"}
        for name, entries in {
            "wrapped": {**{f"app/{name}": content for name, content in files.items()}, **litter},
            "backslashes": {
                "src\\": "",
                **{name.replace("/", "\\"): content for name, content in files.items()},
            },
            "both separators": {
                name.replace("/", "\\", 1): content for name, content in files.items()
            },
            "dot prefixes": {f"./{name}": content for name, content in files.items()},
            "UTF-8 with no flag": {name.encode(): content for name, content in files.items()},
        }.items():
            with self.subTest(name):
                self.assertEqual(
                    self.outcome(self.write("a.zip", zip_bytes(entries, unix=False))), clean
                )

    def test_gbk_names_need_encoding(self):
        clean, files = self.outcome(self.folder), files_of(self.folder)
        self.write(
            "a.zip",
            zip_bytes(
                {name.replace("/", "\\").encode("gbk"): content for name, content in files.items()},
                unix=False,
            ),
        )
        self.write(
            "b.zip", zip_bytes({name.encode("gbk"): content for name, content in files.items()})
        )
        legacy = {os.fsdecode(name.encode("gbk")): content for name, content in files.items()}
        self.write("c.tar", tar_bytes(legacy))
        for name, content in legacy.items():
            self.write(f"d/{name}", content)
        for package in "a.zip", "b.zip", "c.tar", "d":
            with self.subTest(package):
                self.refused("encoding", "install", package, naming="--encoding")
                self.assertEqual(self.outcome(package, "--encoding", "gbk"), clean)

    def test_a_zip_without_modes_gets_run_bits_from_executable(self):
        files = {**files_of(self.folder), "service.cfg": json.dumps({"executable": "src/main.js"})}
        installed = self.outcome(self.write("a.zip", zip_bytes(files, unix=False)))[0]
        self.assertEqual(
            (installed["service/src/main.js"][0], installed["service/src/empty"][0]),
            ("0o100755", "0o100644"),
        )

    def test_read_only_folders_are_kept_and_dangerous_bits_dropped(self):
        files = {
            **files_of(self.folder),
            "src/笔记/": (stat.S_IFDIR | 0o555, ""),
            "src/main.js": (stat.S_IFREG | 0o6777, ""),
        }
        installed = self.outcome(self.write("a.zip", zip_bytes(files)))[0]
        self.assertEqual(
            (installed["service/src/笔记"][0], installed["service/src/main.js"][0]),
            ("0o40555", "0o100755"),
        )
        self.assertFalse((self.root / "store" / NOTES).exists())

    def test_hard_links_and_sparse_files_in_a_tar(self):
        os.link(self.folder / "src/笔记/昞.js", self.folder / "src/twin")
        with open(self.folder / "src/sparse", "wb") as sparse:
            sparse.seek(300_000)
            sparse.write(b"middle")
            sparse.truncate(900_000)
        self.assertEqual(
            self.outcome(self.made_by("tar -cSf ../out.tar .")), self.outcome(self.folder)
        )

    def test_a_named_file_may_be_a_link_inside_the_package(self):
        files = files_of(self.folder)
        files.update({"config/real.cfg": files["acl.cfg"], "acl.cfg": link("config/real.cfg")})
        installed, rules = self.outcome(self.write("a.zip", zip_bytes(files)))
        self.assertEqual(
            (installed, rules[0]["file"]), (self.outcome(self.folder)[0], "config/real.cfg")
        )

    def test_what_is_no_archive_is_named_for_what_it_seems(self):
        for content, naming in [
            ("<!DOCTYPE html><title>404</title>", "HTML"),
            ("version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
            ("", "empty"),
            ('{"error": 1}', "JSON"),
        ]:
            for command in "validate", "install":
                self.refused("bad-archive", command, self.write("app.zip", content), naming=naming)


class Threads(Case):
    def test_one_thread_and_several_threads_give_the_same_files_and_diagnostics(self):
        files = {
            **files_of(self.project()),
            **{f"src/d{i % 17}/f{i}": f"<{i}>".encode() * 900 for i in range(900)},
        }
        whole = zip_bytes(dict(sorted(files.items())), zipfile.ZIP_STORED)
        self.write("whole.zip", whole)
        self.write(
            "broken.zip",
            whole.replace(b"<5>", b"<6>", 1)
            .replace(b"<850>", b"<851>", 1)
            .replace(b"<400>", b"<401>", 1),
        )
        results = []
        for processors in {min(os.sched_getaffinity(0))}, os.sched_getaffinity(0):
            remove(self.root)
            pin = {"preexec_fn": lambda: os.sched_setaffinity(0, processors)}
            error = self.refused("bad-archive", "install", "broken.zip", **pin)
            self.cli("install", "whole.zip", **pin)
            results.append((error, self.installed()))
        self.assertEqual(results[0], results[1])
        self.assertIn("src/d0/f850", results[0][0]["message"])
