"""What tests of sandboxes share."""

import os
import subprocess
import unittest
from pathlib import Path

from tests.support.harness import Case

OFFLINE = "sandbox: {network: none}\n"


def processes_with(word):
    """The live processes that have this word among their arguments."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            found += [int(folder.name)] * (word.encode() in (folder / "cmdline").read_bytes())
        except OSError:
            pass
    return found


def needs_superuser():
    if os.geteuid():
        raise unittest.SkipTest("only the superuser can do this here")


class Sandboxed(Case):
    finds_leaks = False  # the leak checker cannot stop the threads of a forked keeper

    def setUp(self):
        super().setUp()
        if subprocess.run(["unshare", "--user", "true"], check=False).returncode:
            self.skipTest("this machine gives no user namespaces")
        self.configure(OFFLINE)

    def inside(self, script, app="notes", **options):
        """The script stops at a failure; `no COMMAND` is one if the command succeeds."""
        script = f'no() {{ if "$@" 2>/dev/null; then exit 9; fi; }}\n{script}'
        return self.cli("run", app, "--", "sh", "-ec", script, **options).out

    def serve(self, *args):
        """Starts `run`, and waits for the first line of its output."""
        process = self.start("run", *args)
        self.assertEqual(process.stdout.readline(), b"up\n")
        return process
