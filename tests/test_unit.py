"""Runs each CUnit test as a test of its own."""

import subprocess

from tests.support.harness import BUILD, Case

UNIT = BUILD / "tests/unit"


class Unit(Case):
    def run_cunit(self):
        self.copy_fixtures()
        self.execute([UNIT, self.id().split(".test_")[-1]])


if UNIT.exists():  # the thread sanitizer's build has none
    for name in subprocess.check_output([UNIT, "--list"], text=True).split():
        setattr(Unit, f"test_{name}", Unit.run_cunit)
