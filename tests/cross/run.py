"""Tests a cross build under qemu-user: `python3 -m tests.cross.run TRIPLE NATIVE EMULATOR...`.

DECAPP_BUILD is a folder for scripts that stand in for the build's programs, inside that build.
"""

import os
import shlex
import sys
import unittest

from tests.support.archives import zip_bytes
from tests.support.harness import BUILD, Case, grant, write_files
from tests.support.ids import NOTES

TRIPLE, NATIVE, *EMULATOR = sys.argv[1:]
IN_2040 = 2_220_000_000


class Architectures(Case):
    def test_the_demo(self):
        self.assertIn("allows more", self.execute([self.fixtures / "demo.sh", self.decapp]).out)

    def test_it_takes_the_service_for_its_own_target(self):
        package = zip_bytes({f"service/{TRIPLE}.zip": zip_bytes({"a": ""})})
        self.cli("install", self.write("a.zip", package), "--app-id", NOTES)

    def test_times_and_sizes_beyond_32_bits(self):
        project = self.project()
        os.utime(project / "src/main.js", (0, IN_2040))
        for make in "cp -a . ../a", "zip -qr ../a.zip .", "tar -cf ../a.tar .":
            self.execute(make.split(), cwd=project)
            self.cli("install", next(word for word in make.split() if ".." in word)[3:])
            self.assertEqual((self.root / "app" / NOTES / "src/main.js").stat().st_mtime, IN_2040)
            self.cli("uninstall", NOTES)
        os.truncate(project / "src/main.js", 17 << 30)
        self.refused("limit", "install", project, naming="unpacked_bytes")
        with open(self.dir / "far.zip", "wb") as far:
            far.seek(5 << 30)
            far.write((self.dir / "a.zip").read_bytes())
        self.cli("install", "far.zip")

    def test_a_root_passes_between_architectures(self):
        programs = self.decapp, NATIVE
        for version in range(4):
            self.decapp = programs[version % 2]
            self.install(acl=grant(f"/{version}"), version=str(version))
            self.cli("selector", "add", "notes", f"insert_time > {version << 40}", "--access=rwx")
            seen = []
            for self.decapp in programs:
                self.cli("verify")
                seen.append([self.json("show", "notes"), self.json("log")])
            self.assertEqual(*seen)


if __name__ == "__main__":
    for name in "decapp", "tests/unit", "tests/fuzz_bzip2":
        command = shlex.join([*EMULATOR, str(BUILD.parent / name)])
        write_files(BUILD, {name: f'#!/bin/sh\nexec {command} "$@"\n'})
        (BUILD / name).chmod(0o755)
    os.environ["DECAPP_EMULATED"] = "1"
    others = [
        "tests.test_unit",
        "tests.cli.package.test_archive_tools",
        "tests.cli.package.test_archive_variants",
        "tests.cli.package.test_bzip2",
        "tests.shipping.test_compatibility",
    ]
    unittest.main(module=None, argv=["cross", "__main__", *others])
