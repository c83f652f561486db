"""Another process changes the host between a plan and its commit."""

import re
import signal
import subprocess

from tests.faults.test_disk import Traced
from tests.support.harness import BUILD, grant, request, wait_until
from tests.support.ids import BACKUP, FILE, NOTES
from tests.support.killing import holding_lock, is_waiting
from tests.support.roots import lay_out_ood
from tests.support.services import Upgrading

READS = request(NOTES, "/a", "r--")
DENY = "access", "add", NOTES, "/", "--access=---", "--dec-id", BACKUP
YES = 1  # DECAPP_FLAG_YES


class Shown(Upgrading):
    def finish(self, process, status):
        out, err = process.communicate(timeout=60)
        self.assertEqual(process.returncode, status, err)
        return out.decode(), err.decode()

    def behind_a_first_install(self, start):
        """Version 1 runs its commands, so a plain upgrade of it would run those of version 2."""
        first = self.package(1, install="note ran 1; await go")
        holder = self.start("install", first, "--scripts", "sandbox")
        self.wait_for("ran 1")
        waiter = start(self.package(2, install="note ran 2"))
        wait_until(lambda: is_waiting(waiter))
        self.let("go")
        self.finish(holder, 0)
        said = self.finish(waiter, 3)
        self.assertEqual((self.events(), self.versions()), (["ran 1"], {"notes": "1"}))
        return said

    def test_commands_that_were_said_to_be_skipped_do_not_run(self):
        out, err = self.behind_a_first_install(lambda package: self.start("install", package))
        self.assertIn("These install commands are skipped", out)
        self.assertRegex(err, "plan-outdated.*the install commands would now run")

    def test_nor_do_they_after_the_librarys_warning(self):
        def start(package):
            command = BUILD / "tests/manager", self.root, "install", package, str(YES), "0"
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
            return subprocess.Popen(command, env=self.env, **pipes)

        out, _ = self.behind_a_first_install(start)
        self.assertEqual(out.split()[:2], ["scripts-skipped", "plan-outdated"])

    def test_a_plan_with_a_new_caution_is_printed_before_it_is_carried_out(self):
        self.install()
        with holding_lock(self.root / "store" / BACKUP / "lock"):
            process = self.start("install", self.project("backup", READS), "--yes")
            wait_until(lambda: is_waiting(process))
            self.cli(*DENY)
        first, second = self.finish(process, 0)[0].split("the plan is made again")
        self.assertEqual(("CAUTION" in first, "CAUTION" in second), (False, True))
        self.assertTrue(self.may("backup", "r", "notes", "/a"))

    def test_a_new_plan_that_needs_consent_does_not_get_it(self):
        self.install(acl=grant("/a"))
        with holding_lock(self.root / "store" / NOTES / "lock"):
            process = self.start("install", self.project(acl=grant("/a"), version="3"))
            wait_until(lambda: is_waiting(process))
            process.send_signal(signal.SIGSTOP)
        self.install(version="2")
        process.send_signal(signal.SIGCONT)
        out, err = self.finish(process, 3)
        self.assertRegex(out, '(?s)from 1 to 3.*from 2 to 3.*wider than before')
        self.assertIn("consent-needed", err)
        self.assertEqual(self.versions(), {"notes": "2"})

    def test_a_new_caution_after_the_install_commands_ends_the_install(self):
        self.install()
        slow = 'sh -c \'touch "$HOME/started"; until [ -e "$HOME/go" ]; do sleep 0.02; done\''
        package = self.project("backup", READS, service={"install": slow})
        process = self.start("install", package, "--run-scripts", "--yes")
        wait_until((self.dir / "started").exists)
        self.cli(*DENY)
        self.write("go", "")
        self.assertIn("plan-outdated", self.finish(process, 3)[1])
        self.assertEqual((self.versions(), self.codes("verify")), ({"notes": "1"}, []))


class UnderTheWriteLock(Traced):
    """Every other change waits for SQLite's write lock, so no file may be read under it."""

    def files_read_in_the_commit(self, *args):
        """The registry changes while the command waits to commit, so that it must plan again."""
        log = self.dir / "trace"
        prefix = "strace", "-qq", "-y", "-o", log
        with self.registry() as registry:
            registry.execute("BEGIN IMMEDIATE")
            registry.execute("UPDATE revision SET number = number + 1")
            process = self.start(*args, prefix=prefix)
            wait_until(lambda: log.exists() and "nanosleep" in log.read_text(errors="replace"))
            registry.execute("COMMIT")
        self.assertEqual(process.wait(60), 0, process.stderr.read())
        lock = r"F_{}LCK, l_whence=SEEK_SET, l_start=120, l_len=1}}\) = 0"  # its byte in the index
        trace = log.read_text(errors="replace").rpartition("nanosleep")[2]
        locked = re.findall(f"{lock.format('WR')}(.*?){lock.format('UN')}", trace, re.S)
        self.assertIn("registry.db-wal", locked[0])
        log.unlink()
        paths = re.findall(r'[<"]([^<>"]*)[>"]', re.sub("AT_FDCWD<.*?>", "", "".join(locked)))
        own = (path for path in paths if path.startswith(str(self.dir)) and path != str(self.root))
        return {path for path in own if "/registry.db" not in path}

    def test_a_reinstall_of_a_damaged_app(self):
        package = self.version(1)
        self.cli("install", package, "--yes")
        (self.root / "app" / NOTES / "src/main.js").write_text("damaged")
        self.assertEqual(self.files_read_in_the_commit("install", package, "--yes"), set())
        self.cli("verify")

    def test_every_other_change(self):
        lay_out_ood(self)
        self.cli("object", "put", "system", FILE)  # so that there is a registry
        for args in (
            ["adopt"],
            ["install", self.version(2), "--yes"],
            ["rollback", NOTES, "--yes"],
            ["import", self.dir / "fixtures/global-state"],
            ["revoke", NOTES],
            ["uninstall", NOTES, "--purge"],
        ):
            self.assertEqual(self.files_read_in_the_commit(*args), set(), args)
