"""What `cmake --install` gives, from a prefix that was moved afterwards."""

import re

from tests.support.harness import BUILD, SOURCE, Case
from tests.support.ids import app_id
from tests.support.marks import needs_tool, shipped_build_only

PROJECT = """cmake_minimum_required(VERSION 3.16)
project(guard C)
find_package(decapp 0.1 REQUIRED)
add_executable(guard guard.c)
target_link_libraries(guard decapp::decapp)
"""


@shipped_build_only
class Installation(Case):
    def setUp(self):
        super().setUp()
        self.execute(["cmake", "--install", BUILD, "--prefix", self.dir / "first"])
        self.prefix = (self.dir / "first").rename(self.dir / "moved")
        self.library = next(self.prefix.rglob("libdecapp.so"))

    def shell(self, script):
        return self.execute(["bash", "-ec", script]).out

    def test_the_command_runs_with_no_environment(self):
        self.decapp, self.env = self.prefix / "bin/decapp", {}
        self.cli("install", "fixtures/notes")
        self.cli("check", "notes", "/public")
        self.cli("uninstall", "notes")
        self.assertRegex(self.cli("--version").out, r"^decapp \d+\.\d+\.\d+\n")

    def test_the_example_builds_with_pkg_config_and_with_cmake(self):
        self.write("guard.c", (SOURCE / "docs/guard.c").read_text())
        self.write("CMakeLists.txt", PROJECT)
        self.env.update(
            PKG_CONFIG_PATH=str(self.library.parent / "pkgconfig"),
            LD_LIBRARY_PATH=str(self.library.parent),
        )
        self.shell("cc guard.c $(pkg-config --cflags --libs decapp) -o guard")
        self.shell(f"cmake -B made -DCMAKE_PREFIX_PATH={self.prefix} && cmake --build made")
        for program in "./guard", "made/guard":
            self.assertIn("allowed", self.shell(f"{program} root fixtures/notes notes"))

    @needs_tool
    def test_the_unit_is_sound_and_names_the_installed_command(self):
        self.prefix = self.prefix.rename(self.dir / "first")
        unit = self.prefix / "lib/systemd/system/decapp-app@.service"
        self.assertIn(f"ExecStart={self.prefix}/bin/decapp run %i", unit.read_text())
        self.assertEqual(self.execute(["systemd-analyze", "verify", "--man=no", unit]).err, "")
        users = "--dry-run", "--root", self.dir, self.prefix / "lib/sysusers.d/decapp.conf"
        self.assertIn("decapp-app", self.execute(["systemd-sysusers", *users]).err)

    def test_installs_at_once_each_get_a_unit_of_their_own(self):
        self.shell(f"echo a b c d | xargs -n1 -P4 cmake --install {BUILD} --prefix")
        for prefix in "abcd":
            unit = self.dir / prefix / "lib/systemd/system/decapp-app@.service"
            self.assertIn(f"ExecStart={self.dir / prefix}/bin/decapp run", unit.read_text())

    def test_a_staged_unit_names_the_command_where_it_will_be(self):
        for prefix, folder in ("/", ""), ("/opt/", "/opt"):
            self.shell(f"DESTDIR=$PWD/staged cmake --install {BUILD} --prefix {prefix}")
            unit = self.dir / f"staged{folder}/lib/systemd/system/decapp-app@.service"
            self.assertIn(f"ExecStart={folder}/bin/decapp run", unit.read_text())

    @needs_tool
    def test_the_header_is_clean_c_and_cpp(self):
        for compiler in "gcc -x c -std=c99", "g++ -x c++ -std=c++11":
            self.shell(
                f"{compiler} -Wall -Wextra -pedantic -Werror -fsyntax-only moved/include/decapp.h"
            )

    def test_promised_declared_and_exported_symbols_agree(self):
        promised = (SOURCE / "tests/shipping/symbols.txt").read_text().split()
        exported = re.findall(r" [^A] (\w+)", self.shell(f"nm -D --defined-only {self.library}"))
        declared = re.findall(r"\b(decapp_\w+)\(", (self.prefix / "include/decapp.h").read_text())
        self.assertCountEqual(exported, promised)
        self.assertCountEqual(declared, promised)
        self.assertIn("soname: [libdecapp.so.0]", self.shell(f"readelf -d {self.library}"))

    def test_it_is_hardened(self):
        for file in self.library, self.prefix / "bin/decapp":
            described = self.shell(f"readelf -W -h -l -d --dyn-syms {file}")
            for mark in (
                r"Type: +DYN",
                "GNU_RELRO",
                "BIND_NOW",
                "GNU_STACK.* RW ",
                "__stack_chk_fail",
                "printf_chk",
            ):
                self.assertRegex(described, mark)

    @needs_tool
    def test_the_man_page_renders_and_has_what_help_has(self):
        page = self.execute(["man", "--warnings", "-l", self.prefix / "share/man/man1/decapp.1.gz"])
        self.assertEqual(page.err, "")
        for option in re.findall(r"^  (--\S+)", self.cli("install", "--help").out, re.M):
            self.assertIn(option, page.out)

    def test_completion_offers_commands_options_and_formats(self):
        self.install()
        self.install("$(touch hit)")
        self.env["PATH"] += f":{self.prefix}/bin"
        for typed, expected in {
            "ro": "rollback",
            "--root x access ''": "add remove clear",
            "uninstall --pu": "--purge",
            "list --pu": "",
            "rules --format ''": "text json dot",
            "install ''": "",
            "ex": "explain export",
            "--root root show n": "notes",
            "run --root = root ''": f"{app_id('$(touch hit)')} notes",
            "check --root root notes ''": "",
            "explain --root root --suggest n": "notes",
            "install --scripts sa": "sandbox",
            "selector add a --dep": "--depth",
        }.items():
            script = f"""source moved/share/bash-completion/completions/decapp
                COMP_WORDS=(decapp {typed}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
                _decapp || true; echo "${{COMPREPLY[*]}}" """
            self.assertEqual(self.shell(script).strip(), expected, typed)
        self.assertFalse((self.dir / "hit").exists())
