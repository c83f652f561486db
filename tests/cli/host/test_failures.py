"""A damaged registry, busy locks, and files that cannot be read or written."""

import fcntl
import os
import resource
import shutil
import signal

from tests.support.archives import zip_bytes
from tests.support.harness import Case, grant, tree
from tests.support.ids import NOTES


class FailingHost(Case):
    def setUp(self):
        super().setUp()
        self.install(acl=grant("/a"))
        self.database = self.root / "registry.db"

    def all_refuse(self, code, naming):
        before = tree(self.root / "store")
        for args in (
            ["list"],
            ["verify"],
            ["install", self.project(version="2")],
            ["uninstall", NOTES],
            ["check", NOTES, "/a"],
        ):
            error = self.json(*args, status=4)["diagnostics"][-1]
            self.assertEqual(error["code"], code)
            self.assertIn(naming, error["message"])
        self.assertEqual(tree(self.root / "store"), before)

    def test_a_newer_registry_is_refused_untouched(self):
        with self.registry() as registry:
            registry.execute("PRAGMA user_version = 5")
        before = self.database.read_bytes()
        self.all_refuse("registry", "newer release")
        self.assertEqual(self.database.read_bytes(), before)

    def test_a_damaged_registry_is_reported(self):
        whole = self.database.read_bytes()
        for content in b"", b"not a database" * 100, whole[:4096] + b"\xff" * (len(whole) - 4096):
            self.database.write_bytes(content)
            self.all_refuse("registry", "damaged")

    def test_verify_finds_rows_that_make_no_sense(self):
        with self.registry() as registry:
            registry.execute("DELETE FROM apps")
            self.refused("registry", "verify", status=4, naming="has nothing in apps")
            registry.execute("UPDATE rules SET category = 'nowhere'")
            self.refused("registry", "rules", status=4, naming="category")
            registry.execute("PRAGMA ignore_check_constraints = ON")
            registry.execute("UPDATE rules SET category = '', dec_id = x'01'")
            self.refused("registry", "rules", status=4, naming="dec_id")

    def test_a_store_without_its_registry_is_never_cleaned_away(self):
        self.database.unlink()
        self.all_refuse("store-unknown", "missing")
        self.assertFalse(self.database.exists())

    def test_a_registry_that_is_older_than_the_store_is_reported(self):
        shutil.copy(self.database, self.dir / "backup.db")
        self.install(version="2")
        shutil.copy(self.dir / "backup.db", self.database)
        self.refused("store-unknown", "verify", status=4)
        self.refused("store-unknown", "install", self.project(version="3"), status=4)
        self.install("other")

    def test_a_busy_lock_times_out_while_readers_go_on(self):
        self.configure("limits: {lock_seconds: 1}")
        held = os.open(self.root / "store" / NOTES / "lock", os.O_CREAT, 0o600)
        fcntl.flock(held, fcntl.LOCK_EX)
        self.assertIn("Waiting", self.cli("uninstall", "notes", status=4).err)
        os.close(held)
        self.configure("limits: {lock_seconds: 0}")
        with self.registry() as registry:
            registry.execute("BEGIN IMMEDIATE")
            self.assertEqual(
                self.codes("install", self.project(version="2"), status=4), ["lock-timeout"]
            )
            self.assertTrue(self.may("anonymous", "r", "notes", "/a"))
        self.assertEqual(self.versions(), {"notes": "1"})

    def test_ctrl_c_ends_the_wait_for_the_registry(self):
        with self.registry() as registry:
            registry.execute("BEGIN IMMEDIATE")
            process = self.start("revoke", "notes")
            self.assertIn(b"Waiting", process.stderr.readline())
            process.send_signal(signal.SIGINT)
            self.assertIn(b"[interrupted]", process.stderr.read())

    def test_a_file_that_cannot_be_written_whole(self):
        project = self.project(version="2", files={"src/big": bytes(1 << 20)})
        limit = {
            "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 19, 1 << 19))
        }
        self.refused("io", "install", project, status=4, naming="too large", **limit)

    def test_a_read_only_root_can_be_read_and_not_changed(self):
        if os.geteuid() == 0:
            self.leave_superuser()
        for keeps_log in True, False:
            self.execute(["chmod", "-R", "a-w", self.root])
            self.assertEqual(keeps_log, (self.root / "registry.db-wal").exists())
            self.assertTrue(self.may("anonymous", "r", "notes", "/a"))
            self.cli("verify")
            self.assertIn("denied", self.cli("install", self.project(version="2"), status=4).err)
            self.assertIn(
                "denied",
                self.cli(
                    "access", "add", "notes", "/b", "--access", "r", "--dec-id", "system", status=4
                ).err,
            )
            self.execute(["chmod", "-R", "u+w", self.root])
            for log in self.root.glob("registry.db-*"):
                log.unlink()

    def test_a_copy_with_a_log_but_no_index_is_read_whole_by_another_user(self):
        if os.geteuid() == 0:
            self.leave_superuser()
        with self.registry() as registry:  # the change is in the log alone while this is open
            registry.execute("UPDATE generations SET version = 'logged'")
            skip = shutil.ignore_patterns("*-shm")
            self.root = shutil.copytree(self.root, self.dir / "copy", symlinks=True, ignore=skip)
        self.execute(["chmod", "-R", "a-w", self.root])
        self.assertEqual(self.versions(), {"notes": "logged"})
        self.assertTrue(self.may("anonymous", "r", "notes", "/a"))
        (self.root / "registry.db-wal").chmod(0)
        self.assertIn("registry.db-wal: Permission denied", self.cli("list", status=4).err)

    def test_too_little_free_space_is_seen_before_anything_is_written(self):
        self.configure(f"limits: {{unpacked_bytes: {1 << 62}}}")
        project = self.project(version="2")
        os.truncate(project / "src/main.js", shutil.disk_usage(self.dir).total + 1)
        self.refused("io", "install", project, status=4, naming="free space is")

    def test_a_root_that_is_a_file(self):
        self.refused(
            "io", "list", "--root", self.write("file", ""), status=4, naming="Not a directory"
        )

    def test_a_sync_lock_that_cannot_be_opened(self):
        (self.root / "sync.lock").symlink_to("elsewhere")
        self.refused("io", "import", "fixtures/global-state", status=4, naming="sync.lock")

    def test_a_temporary_folder_that_is_not_there(self):
        packed = self.write("a.zip", zip_bytes({"web.zip": zip_bytes({"a": ""})}))
        self.env["TMPDIR"] = "absent"
        self.refused("io", "validate", packed, status=4, naming="temporary file in absent")

    def test_a_log_that_cannot_be_opened(self):
        (self.root / f"log/app/{NOTES}/install_0.log").symlink_to(self.write("victim", ""))
        self.refused(
            "io",
            "install",
            self.project(service={"install": "echo x"}),
            "--run-scripts",
            status=4,
            naming="install_0.log",
            ran_commands=True,
        )

    def test_a_package_that_cannot_be_read(self):
        if os.geteuid() == 0:
            self.leave_superuser()
        for name in "src/main.js", "src", "acl.cfg", ".":
            project = self.project(version="2")
            (project / name).chmod(0)
            self.refused("io", "install", project, status=4, naming="Permission denied")
