"""Upgrades a booted host from an earlier release, by the manual's steps.

`python3 -m tests.host.upgrade IMAGE DEB EARLIER_DEB`. It needs a machine of its own.
"""

import json
import re
import sys
import tempfile
import unittest
from pathlib import Path

from tests.host.case import OnHost, booted, build_against
from tests.support.harness import SOURCE
from tests.support.manual import script_with
from tests.support.promises import assert_includes

STEPS = script_with(SOURCE / "docs/installing.md", "--enabled")
EXAMPLES = "/root/fixtures"
QUESTIONS = "list", "rules", "log", "export notes", "check notes /notes --from-app reminder"


class Upgrade(OnHost):
    def answer(self, question):
        return json.loads(self.sh(f"decapp --root /cyfs --format json {question}"))

    def data(self):
        return self.sh("cd /cyfs/data/app; grep -r . 9* | sort")

    def supervisors(self):
        """The program that each unit runs, and how often it has failed."""
        units = self.sh("systemctl list-units --plain --no-legend 'decapp-app@*'").splitlines()
        script = "readlink /proc/$(systemctl show -P MainPID '{0}')/exe"
        script += "; systemctl show -P NRestarts '{0}'"
        return [self.sh(script.format(unit.split()[0])).split() for unit in units]

    def assert_as_before(self, answers, data):
        for question, promised in answers.items():
            assert_includes(self, self.answer(question), promised)
        self.assertEqual(self.data(), data)
        self.assertEqual(self.supervisors(), [["/usr/bin/decapp", "0"]] * 2)

    def test_services_data_rules_and_a_built_program_outlast_the_upgrade(self):
        second = self.install_command("second")
        self.sh(f"""dpkg --install /root/earlier.deb; cd {EXAMPLES}; export DECAPP_ROOT=/cyfs
            decapp install notes; decapp install reminder-1.0 --yes --start
            decapp install reminder-1.1 --defer; decapp revoke notes 2
            decapp access add notes /extra --access r --dec-id reminder
            {second} --start; decapp run notes""")
        earlier = self.answer("--version")["version"]
        answers = {question: self.answer(question) for question in QUESTIONS}
        data = self.data()
        states = {rule["state"] for rule in answers["rules"]["rules"]}
        self.assertEqual(states, {"active", "pending", "revoked"})
        self.assertIn("water the plants", data)

        said = self.sh(f"cd /root\n{STEPS}")
        self.assertNotRegex(said, r"(error|warning)\[")
        self.assertEqual(len(re.findall("The service of (reminder|second) is running", said)), 2)
        self.assertNotEqual(self.answer("--version")["version"], earlier)
        self.assert_as_before(answers, data)

        self.sh("sync")
        self.machine.reboot()
        self.wait_for("test $(decapp --root /cyfs list | grep -c running) = 2")
        self.assert_as_before(answers, data)

        # The earlier release's program undoes a bad upgrade as this release does, data and all.
        status, said = self.machine.attempt(f"echo y | /root/manager /cyfs {EXAMPLES}/reminder-2.0")
        self.assertEqual(status, 4, said)
        self.assertIn("cannot convert the list", said)
        del answers["log"]
        self.assert_as_before(answers, data)
        said = self.sh(f"echo y | /root/manager /cyfs {EXAMPLES}/reminder-1.0")
        self.assertIn("reminder 1.0.0\n", said)
        self.sh("decapp --root /cyfs verify")


def main(image, deb, earlier):
    with tempfile.TemporaryDirectory(prefix="decapp-host-") as scratch:
        manager = build_against(earlier, "usr/share/doc/decapp/docs/manager.c", Path(scratch))
        files = {"earlier.deb": earlier, "manager": manager, "fixtures": SOURCE / "fixtures"}
        with booted(image, deb, Path(scratch), files):
            tests = unittest.defaultTestLoader.loadTestsFromTestCase(Upgrade)
            return 0 if unittest.TextTestRunner().run(tests).wasSuccessful() else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
