"""Programs that were built against the headers of earlier releases, and what a large one needs."""

import subprocess

from tests.support.archives import files_of, tar_bytes, zip_bytes
from tests.support.harness import BUILD, Case, write_files
from tests.support.ids import NOTES
from tests.support.keys import Identity
from tests.support.marks import shipped_build_only
from tests.support.sandboxes import Sandboxed
from tests.support.settings import write_settings

ALLOW_UNSIGNED, SCRIPTS_SANDBOX, SCRIPTS_HOST = 128, 2, 3


class WithManager(Case):
    def manager(self, *args, status=0):
        """It runs on a thread with little stack, as planner.c and the unit tests do."""
        return self.execute([BUILD / "tests/manager", self.root, *args], status).out


class InALargeProgram(WithManager, Sandboxed):
    def test_the_deepest_package_installs_on_a_small_stack(self):
        self.root = self.dir / ("r/" * 150)
        nested = "[" * 60 + "]" * 60
        files = {"src/" + "d/" * 250 + "file": "x" * 300000, "package.json": f'{{"a": {nested}}}'}
        for version, pack in enumerate([None, zip_bytes, zip_bytes, tar_bytes]):
            package = self.project("notes", f"[self.config]\na = {nested}", str(version), files)
            package = self.write("archive", pack(files_of(package))) if pack else package
            self.manager("install", package, 0, 0)
            self.assertEqual(self.versions(), {"notes": str(version)})

    def test_so_does_one_with_commands_in_a_sandbox_and_data_to_save(self):
        self.configure("")
        for number in range(39):
            (self.dir / f"link{number}").symlink_to(f"link{number + 1}")
        write_files(self.dir, {"link39/photo": ""})
        write_settings(self.root, folders=[{"host": str(self.dir / "link0"), "at": "/photos"}])
        deep = "mkdir -p /cyfs/data/app/" + NOTES + "/d" * 300
        for version, command in enumerate([deep, "ls /photos/photo", "false"]):
            package = self.project(version=str(version), service={"install": command})
            self.manager("install", package, 0, SCRIPTS_SANDBOX, status=4 * (command == "false"))
        self.assertEqual(self.versions(), {"notes": "1"})

    @shipped_build_only
    def test_a_sqlite_of_the_programs_own_is_refused_if_it_is_too_old(self):
        def install_with(number, status):
            source = f"int sqlite3_libversion_number(void) {{ return {number}; }}"
            build = ["cc", "-shared", "-o", self.dir / "own.so", "-xc", "-"]
            subprocess.run(build, input=source.encode(), check=True)
            self.env["LD_PRELOAD"] = "./own.so"
            planner = [BUILD / "tests/planner", self.root, 0, 0, "install", "fixtures/notes"]
            return self.execute(planner, status).out

        self.assertRegex(install_with(3036000, 4), r"registry: .*SQLite 3\.36\.0.*3\.37")
        self.assertIn("Install", install_with(3037000, 0))


class Callers(WithManager):
    def test_a_program_built_against_the_first_header_runs_unchanged(self):
        self.run_old_caller("old_caller")

    def test_so_does_one_built_against_the_second(self):
        self.run_old_caller("old_caller_2")

    def run_old_caller(self, name):
        program = BUILD / "tests" / name, self.root, "fixtures/notes", "fixtures/backup"
        self.assertEqual(
            self.execute(program).out.splitlines(),
            [
                "asked: install backup, /notes/ 1",
                "backup 1.0.0 sh src/main.sh",
                "notes 1.0.0 sh src/main.sh",
                "/public/ grant active",
                "/inbox/ grant active",
                "/notes/ request active",
                "/notes/ grant active",
            ],
        )

    def test_signers_downgrades_and_install_commands(self):
        signed = self.project(version="2", app_id=None)
        made = self.json("sign", signed, "--key", Identity(self.dir / "key", 2048).stem)
        self.assertEqual(self.manager("install", signed, 0, 0), f"notes {made['signed_by']}\n")
        plain = self.project(app_id=made["app_id"], service={"install": "touch made"})
        self.assertIn("unsigned", self.manager("install", plain, 0, 0, status=1))
        said = self.manager("install", plain, ALLOW_UNSIGNED, SCRIPTS_HOST)
        self.assertIn("downgrade", said)
        self.assertNotIn(made["signed_by"], said)
        self.assertTrue((self.root / "app" / made["app_id"] / "made").exists())

    def test_adopting(self):
        self.write(self.root / "app" / NOTES / "package.cfg", '{"version": "3"}')
        self.write(self.root / "etc/app-manager/app-manager.toml", "")
        self.assertIn("app-manager-owns", self.manager("adopt", NOTES, status=1))
        self.write(self.root / "etc/app-manager/app-manager.toml", f'[app]\nexclude = ["{NOTES}"]')
        self.manager("adopt", NOTES)
        self.assertEqual(self.versions(), {NOTES: "3"})
        self.assertIn("service/package.cfg", self.installed())
        self.assertEqual(list(self.root.glob(f"app/{NOTES}")), [])
