"""Fails the calls that only look at the disk, start a process or take a lock."""

import re

from tests.faults.test_disk import Restoring
from tests.support.archives import cyfs_zip, tar_bytes, zip_bytes
from tests.support.harness import sample

CALLS = (
    "openat read pread64 write newfstatat getdents64 readlink readlinkat flock pipe2 clone".split()
)
CALLERS = 3


class Reading(Restoring):
    def first_from_each_place(self, args):
        """One call for each place in the code, which is told by the innermost callers."""
        chosen = {}
        for name, number, line, stack in self.traced_calls(args, CALLS, "-k"):
            if name in ("pipe2", "clone") or (str(self.dir) in line and "registry.db" not in line):
                callers = re.findall(r"/decapp\(.*\[(\w+)\]", stack)[:CALLERS]
                chosen.setdefault((name, *(callers or [number])), (name, number))
        return list(chosen.values())

    def fail_everywhere(self, *args):
        """The command copes, or gives the cause; either way it is done wholly or not at all."""
        for number in 0, 1:
            self.cli("install", self.version(number), "--yes")
        self.save()
        old, failures = self.picture(), 0
        calls = self.first_from_each_place(args)
        new = self.picture()
        for name, number in sample(calls):
            with self.subTest(call=name, number=number):
                if new != old:
                    self.restore()
                done = self.inject(args, name, number, "error=EIO")
                if done.returncode:
                    failures += 1
                    self.assertIn(done.returncode, (2, 4), done.err)
                    self.assertIn("Input/output error", done.err)
                if new != old:
                    self.assertIn(self.picture(), [old, new] if done.returncode else [new])
        self.assertGreater(failures, 0)

    def test_an_upgrade_from_a_folder(self):
        project = self.project(version="2", service={"install": "true"})
        (project / "src/link").symlink_to("main.js")
        self.fail_everywhere("install", project, "--run-scripts")

    def test_verify(self):
        self.fail_everywhere("verify")

    def test_archives_and_lone_files(self):
        packed = {"service/a-b-c.zip": cyfs_zip({"a": "a"})}
        self.fail_everywhere(
            "validate",
            self.write("a.zip", zip_bytes(packed)),
            self.write("a.txz", tar_bytes(packed, compression="xz")),
            self.fixtures / "notes/cyfs.config.json",
        )

    def test_a_file_system_with_no_nameless_files(self):
        args = "validate", self.write("a.zip", zip_bytes({"web.zip": cyfs_zip({"a": "a"})}))
        ((name, number),) = self.calls_of(args, ["openat"], lambda name, line: "O_TMPFILE" in line)
        self.assertEqual(self.inject(args, name, number, "error=EOPNOTSUPP").returncode, 0)
        self.assertEqual(list(self.dir.glob("decapp-*")), [])

    def test_export(self):
        self.fail_everywhere("export", "--dir", self.dir / "out")
