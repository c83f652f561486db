"""The owner's tutorial, typed as it is written."""

import shlex

from tests.host.case import OnHost
from tests.support import manual
from tests.support.harness import SOURCE

INSTALLING, *STEPS = manual.steps_of(SOURCE / "docs/tutorial-owner.md")


def install_package(machine):
    """The tutorial's first step, which every other test needs too."""
    machine.run(f"cd /root; {INSTALLING[0]}")


class Tutorial(OnHost):
    def test_the_owners_tutorial_prints_what_it_shows(self):
        script = shlex.quote(manual.script_of(STEPS))
        manual.assert_printed(self, STEPS, self.machine.attempt(f"cd /root; bash -c {script}")[1])
