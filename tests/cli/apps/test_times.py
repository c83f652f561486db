"""After an upgrade, programs that judge files by their times come to the right answer."""

import os
import time

from tests.support.harness import Case
from tests.support.ids import NOTES


class Times(Case):
    def setUp(self):
        super().setUp()
        self.service = self.root / "app" / NOTES

    def release(self, version, files, **fields):
        """From `pack`, which dates every file 1980."""
        project = self.project(version=str(version), files=files, **fields)
        self.cli("pack", project, "--output", f"{version}.zip")
        self.cli("install", f"{version}.zip", "--run-scripts")

    def time_of(self, name):
        return (self.service / name).stat().st_mtime

    def python_says(self):
        env = {"PYTHONPATH": self.service / "src", "PYTHONPYCACHEPREFIX": self.dir / "bytecode"}
        return self.execute(["/usr/bin/python3", "-c", "import code_of_app"], env=env).out

    def test_python_with_a_kept_cache_runs_each_new_version(self):
        for version in range(1, 5):
            self.release(version, {"src/code_of_app.py": f"print({version})"})
            self.assertEqual(self.python_says(), f"{version}\n")
            self.assertLessEqual(self.time_of("src/code_of_app.py"), time.time())
        self.assertTrue(list(self.dir.glob("bytecode/**/code_of_app.*.pyc")))

    def test_only_a_changed_file_gets_the_time_of_the_install_and_it_keeps_that(self):
        service = {"install": "true"}
        self.release(1, {"src/same": "", "src/changed": "1"}, service=service)
        packaged, start = self.time_of("src/same"), time.time() - 1
        self.release(2, {"src/same": "", "src/changed": "2", "src/new": ""}, service=service)
        changed = self.time_of("src/changed")
        self.assertEqual([self.time_of("src/same"), self.time_of("src/new")], [packaged] * 2)
        self.assertGreater(changed, start)
        self.release(3, {"src/changed": "2"}, service=service)
        self.assertEqual(self.time_of("src/changed"), changed)
        self.assertEqual((self.service / "src/changed").stat().st_nlink, 2)

    def test_make_finds_up_to_date_what_it_has_rebuilt_with_the_same_bytes(self):
        rules, service = "out: in\n\techo same > out\n", {"install": "make -C src"}
        for version in 1, 2:
            files = {"src/Makefile": rules, "src/in": str(version)}
            project = self.project(version=str(version), files=files, service=service)
            os.utime(project / "src/in", (0, 1000 * version))
            self.cli("install", project, "--run-scripts")
            self.execute(["make", "-q", "-C", self.service / "src"])
            os.utime(self.service / "src/out", (0, 1500))  # as if it was built before version 2
