"""A root on mergerfs, which like other FUSE file systems does nothing for syncfs."""

import os
import re
import shutil
import subprocess

from tests.faults.test_disk import Traced
from tests.support import namespaces
from tests.support.harness import tree, wait_until
from tests.support.ids import NOTES
from tests.support.marks import needs_tool
from tests.support.sandboxes import needs_superuser


@needs_tool
class OnFuse(Traced):
    def setUp(self):
        needs_superuser()
        super().setUp()
        if not os.path.exists("/dev/fuse"):
            self.skipTest("this machine has no FUSE")
        namespaces.enter(self, namespaces.MOUNTS)
        self.root.mkdir()

    def mount_root_over(self, branch):
        options = "cache.files=partial,minfreespace=0"  # SQLite maps a file into memory
        server = subprocess.Popen(["mergerfs", "-f", "-o", options, branch, self.root])
        self.addCleanup(server.wait)
        self.addCleanup(subprocess.run, ["umount", "-l", self.root], check=True)
        wait_until(lambda: os.path.ismount(self.root))

    def test_each_file_and_folder_is_synced_before_the_commit(self):
        self.mount_root_over(namespaces.mount(self, self.dir / "branch"))
        project = self.project(files={"src/deep/read-only/file": "text"})
        (project / "src/deep/read-only").chmod(0o555)
        lines = "\n".join(self.trace(["install", project], "-e", "trace=fsync,fdatasync")[1])
        synced = re.findall(r"sync\(\d+<(.*)>", lines.split("registry.db-wal")[0])
        generation = self.root / "store" / NOTES / "1"
        wanted = [*generation.rglob("*"), generation, *generation.parents[:3]]
        self.assertEqual({str(path) for path in wanted} - set(synced), set())
        self.assertEqual((generation / "service/src/deep/read-only").stat().st_mode & 0o777, 0o555)

    def test_what_has_reached_the_disk_when_an_install_returns_is_whole(self):
        """A copy of the image has none of what is still in the kernel's cache."""
        if not os.path.exists("/dev/loop-control"):
            self.skipTest("this machine has no loop devices")
        image = self.dir / "disk.img"
        self.execute(["/sbin/mke2fs", "-q", "-t", "ext4", image, "16M"])
        self.mount_root_over(namespaces.mount(self, self.dir / "disk", "-o", "loop", image))
        self.install(files={"src/file": "text"})
        after_power_cut, whole = shutil.copy(image, self.dir / "copy.img"), self.installed()
        self.root = namespaces.mount(self, self.dir / "copy", "-o", "loop", after_power_cut)
        self.cli("verify")
        self.assertEqual(tree(self.root / "store" / NOTES / "current"), whole)
