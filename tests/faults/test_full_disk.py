"""A new version that fills the disk does not keep its trial from ending."""

from tests.support import namespaces
from tests.support.harness import wait_until
from tests.support.ids import NOTES
from tests.support.sandboxes import needs_superuser
from tests.support.services import Upgrading

FILL = "cat /dev/zero > filler"


class FullDisk(Upgrading):
    def setUp(self):
        needs_superuser()
        super().setUp()
        namespaces.enter(self, namespaces.MOUNTS)
        namespaces.mount(self, self.root, "-t", "tmpfs", "-o", "size=8m", "none")
        self.set_trial(3)
        self.upgrade(self.package(1))
        self.supervise()

    def test_one_that_exits_is_undone_with_the_true_reason(self):
        result = self.upgrade(self.package(2, FILL), status=4)
        for words in "status 1; its last lines were: cat: write error: No space", "running again":
            self.assertIn(words, self.errors(result)["start-failed"])
        self.assertEqual((result["trial"], self.running()), ("rolled-back", "1"))

    def test_its_supervisor_undoes_it_and_clears_up_after_a_killed_installer(self):
        installer = self.begin_trial(self.package(2, f"note waiting; await crash; {FILL}"))
        installer.kill()
        installer.wait()
        (self.root / "store" / NOTES / "2.unfinished").touch()  # as after an earlier kill
        self.let("crash")
        wait_until(lambda: self.events()[-1] == "start 1")
        self.cli("verify")

    def test_with_no_space_in_reserve_the_installer_still_sees_that_it_has_ended(self):
        (self.root / "registry.db-spare").unlink()
        result = self.upgrade(self.package(2, f"{FILL}; exit 1"), status=4)
        self.assertIn("the disk may be full", self.errors(result)["start-failed"])

    def test_one_that_lasts_passes(self):
        result = self.upgrade(self.package(2, f"{FILL}; exec sleep 600"))
        self.assertEqual((result["trial"], self.running()), ("passed", "2"))
