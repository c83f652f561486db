"""Stops each change at every call that touches the disk, from outside, with strace."""

import collections
import itertools
import re
import time

from tests.support.archives import files_of, zip_bytes
from tests.support.harness import Case, grant, remove, request, sample, tree, write_files
from tests.support.ids import NOTES, OTHER
from tests.support.roots import lay_out_format, lay_out_ood

CALLS = """openat mkdir mkdirat write pwrite64 ftruncate fchmod fchmodat fchown rename renameat
    renameat2 symlink symlinkat chmod fallocate utimensat link linkat
    unlink unlinkat rmdir fsync fdatasync syncfs""".split()


class Traced(Case):
    finds_leaks = False  # that cannot be done under strace

    def trace(self, args, *options, status=0):
        log = self.dir / "trace"
        done = self.execute(
            ["strace", "-f", "-qq", "-y", "-o", log, *options, *self.command(*args)], status
        )
        return done, log.read_text(errors="replace").splitlines()

    def version(self, number):
        acl = grant(f"/v{number}") + request(OTHER, f"/r{number}", "r--")
        return self.project(
            acl=acl, version=str(number), files={"www/index.html": ""}, web={"folder": "www"}
        )


class Restoring(Traced):
    def picture(self):
        """All that an app's user can see. Folders that apps share may stay behind, empty."""
        self.cli("verify", status=0 if self.root.exists() else 1)
        links = {
            name: entry for name, entry in tree(self.root / "app").items() if entry[1] is not None
        }
        store = {path.name: tree(path) for path in self.root.glob("store/*/*")}
        return (
            self.stored(),
            self.installed(),
            links,
            store,
            (self.root / "data/app" / NOTES).exists(),
            self.saved_copies(),
        )

    def saved_copies(self):
        """The version of each. The disk has no other copy, but for what is set aside."""
        rows = []
        if (self.root / "data/app/.saved").exists():
            with self.registry() as registry:
                rows = registry.execute("SELECT number, role, version FROM data_copies").fetchall()
        on_disk = {int(path.name) for path in self.root.glob("data/app/.saved/*/*")}
        self.assertEqual(on_disk, {number for number, _, _ in rows})
        return [version for _, role, version in rows if role != "set aside"]

    def copy(self, source, target):
        """With its hard links, by which generations share files."""
        if source.exists():
            self.execute(["cp", "-a", source, target])

    def save(self):
        self.copy(self.root, self.dir / "before")

    def restore(self):
        remove(self.root)
        self.copy(self.dir / "before", self.root)

    def traced_calls(self, args, names, *options, status=0):
        """The main process's calls: each one's name, number among that name's, line and stack."""
        counts = collections.Counter()
        lines = self.trace(args, *options, "-e", f"trace=?{',?'.join(names)}", status=status)[1]
        calls = re.findall(r"^(\d+) +((\w+)\(.*)((?:\n > .*)*)", "\n".join(lines), re.M)
        for process, line, name, stack in calls:
            if process == lines[0].split()[0]:
                counts[name] += 1
                yield name, counts[name], re.sub("AT_FDCWD<.*?>", "", line), stack

    def calls_of(self, args, names, wanted, status=0):
        """The wanted calls, each as its name and its number.

        SQLite writes a transaction page by page, and nothing differs between one page and the next.
        So of each series of such writes to one file, this gives only the first and the last.
        """
        chosen = []
        for name, number, line, _ in self.traced_calls(args, names, status=status):
            if wanted(name, line):
                series = line.partition(",")[0] if name == "pwrite64" else len(chosen)
                chosen.append((series, (name, number)))
        groups = [list(group) for _, group in itertools.groupby(chosen, lambda it: it[0])]
        return [call for group in groups for _, call in group[:1] + group[1:][-1:]]

    def inject(self, args, name, number, fault):
        quicker = [] if "signal" in fault else ["--seccomp-bpf"]  # it cannot inject signals
        options = "-e", f"trace={name}", "-e", f"inject={name}:{fault}:when={number}"
        done, lines = self.trace(args, *quicker, *options, status=None)
        self.assertRegex("".join(lines), "INJECTED|SIGKILL")
        return done


class Stopping(Restoring):
    # Many commands make these calls alike, so only a first install tries them all. They are on the
    # index of SQLite's log, the main file that the log is copied to, the disk reserve, the app's
    # lock and its record as unfinished, what is inside a generation's parts, and the syncs of the
    # links' folders. test_data.py tries those on copies of the data.
    untried = (
        r"registry\.db(-shm|-spare|>)|/lock\b|/unfinished-|/store/\w+/\d+/|/\.saved/\w+/"
        r"|fsync.*/root(/app.*)?>"
    )

    def picture_after_a_change_elsewhere(self):
        """That recovers only the apps that are recorded as unfinished, and must leave nothing for
        `verify`, which visits all. A lock's file that stays means nothing."""

        def look():
            ignored = re.compile(r"/lock$|\.pin$|^registry\.db")
            return {name: it for name, it in tree(self.root).items() if not ignored.search(name)}

        self.cli("revoke", "system", 999, status=1)  # it recovers, and finds no such rule
        recovered, picture = look(), self.picture()
        self.assertEqual((recovered, [*self.root.glob("unfinished-*")]), (look(), []))
        return picture

    def changes_disk(self, name, line):
        is_tried = not (self.untried and re.search(self.untried, line))
        return is_tried and str(self.root) in line and (name != "openat" or "O_CREAT" in line)

    def stop_everywhere(self, versions, *args):
        for number in versions:
            self.cli("install", self.version(number), "--yes")
        self.save()
        old = self.picture()
        self.restore()
        calls = self.calls_of(args, CALLS, self.changes_disk)
        new, seen = self.picture(), set()
        for name, number in sample(calls):
            for fault in "signal=KILL", "error=ENOSPC":
                with self.subTest(call=name, number=number, fault=fault):
                    self.restore()
                    done = self.inject(args, name, number, fault)
                    self.assertIn(done.returncode, (-9,) if "KILL" in fault else (0, 4), done.err)
                    self.assertTrue(
                        done.returncode != 4 or re.search("space|full|I/O", done.err), done.err
                    )
                    now = self.picture_after_a_change_elsewhere()
                    self.assertIn(now, [new] if done.returncode == 0 else [old, new])
                    seen.add(now == new)
                    if now == old:
                        self.cli(*args)
                        self.assertEqual(self.stored(), new[0])
        self.assertEqual(seen, {False, True})
        return calls


class Faults(Stopping):
    def test_a_first_install(self):
        self.untried = None
        self.stop_everywhere([], "install", self.version(1), "--yes")

    def test_an_upgrade(self):
        self.stop_everywhere([1, 2], "install", self.version(3), "--yes")

    def test_a_rollback(self):
        self.stop_everywhere([1, 2], "rollback", NOTES, "--yes")

    def test_an_uninstall(self):
        self.untried = r"registry\.db(-shm|-spare|>)"
        self.stop_everywhere([1, 2], "uninstall", NOTES, "--purge")


class Sharing(Stopping):
    """These try only the calls that sharing adds, and the marker's. `Faults` tries the rest."""

    def zipped(self, number, **fields):
        """One file is copied from the installed one until its last byte, and the rest is shared."""
        files = {"src/main.js": "same", "src/long": f"{'.' * (1 << 17)}{number}"}
        project = self.project(version=str(number), files=files, **fields)
        return self.write(f"{number}.zip", zip_bytes(files_of(project)))

    def links(self, name):
        return (self.root / "store" / NOTES / "current/service" / name).stat().st_nlink


class Unpacking(Sharing):
    untried = None

    def changes_disk(self, name, line):
        is_shared = f"{NOTES}/2/service" in line and super().changes_disk(name, line)
        return is_shared or "2.unfinished" in line

    def test_an_upgrade_from_a_zip(self):
        self.cli("install", self.zipped(1))
        calls = self.stop_everywhere([], "install", self.zipped(2))
        self.assertIn("linkat", dict(calls))
        self.assertEqual((self.links("src/main.js"), self.links("src/long")), (2, 1))

    def test_where_links_fail_files_are_copied(self):
        self.cli("install", self.zipped(1))
        for number, error in (2, "EPERM"), (3, "EMLINK"):
            self.trace(["install", self.zipped(number)], "-e", f"inject=linkat:error={error}")
            self.assertEqual(self.installed()["service/src/main.js"][1], b"same")
            self.assertEqual(self.links("src/main.js"), 1)
            self.cli("verify")


class Relinking(Sharing):
    """Where a file that is already on disk is replaced with a link."""

    def changes_disk(self, name, line):
        return '".link"' in line or ".unfinished" in line

    def test_an_upgrade_with_install_commands(self):
        service = {"install": "cp -p src/main.js built"}
        self.cli("install", self.zipped(1, service=service), "--run-scripts")
        self.stop_everywhere([], "install", self.zipped(2, service=service), "--run-scripts")
        self.assertEqual((self.links("built"), self.links("src/long")), (2, 1))

    def test_a_repair_of_a_shared_file(self):
        for number in 1, 2:
            self.cli("install", self.zipped(number))
        (self.root / "store" / NOTES / "1/service/src/main.js").write_text("SAME")
        self.save()
        repair = "install", "2.zip"
        calls = self.calls_of(repair, CALLS, self.changes_disk)
        self.assertIn("linkat", dict(calls))
        repaired = self.picture()
        for name, number in calls:
            self.restore()
            self.inject(repair, name, number, "signal=KILL")
            self.cli(*repair)
            self.assertEqual(self.picture(), repaired)


class Migration(Stopping):
    def picture(self):
        with self.registry() as registry:
            self.assertEqual(registry.execute("PRAGMA integrity_check").fetchall(), [("ok",)])
        return self.stored(), self.rules(), self.versions()

    def test_the_first_write_to_format_1(self):
        lay_out_format(self, 1)
        self.stop_everywhere([], "access", "add", NOTES, "/new", "--access=r", "--dec-id", OTHER)


class Adoption(Stopping):
    def test_killed_anywhere_and_run_again_it_loses_no_file(self):
        lay_out_ood(self)
        self.save()
        contents = sorted(files_of(self.root / "app").values())
        calls, new = self.calls_of(["adopt"], CALLS, self.changes_disk), self.picture()
        for name, number in sample(calls):
            with self.subTest(call=name, number=number):
                self.restore()
                self.inject(["adopt"], name, number, "signal=KILL")
                self.cli("adopt")
                self.assertEqual(self.picture(), new)
                self.assertEqual(
                    sorted(files_of(self.root / "app/before-decapp").values()), contents
                )


class Order(Traced):
    def test_files_are_synced_before_the_commit_and_the_commit_before_the_switch(self):
        for number in 1, 2:
            self.cli("install", self.version(number), "--yes")
        steps = {
            "record": r'openat.*/unfinished-\w+".*O_CREAT',
            "sync root": r"fsync\(\d+<[^>]*/root>",
            "sync web links": rf"fsync\(\d+<[^>]*/web2/{NOTES}>",
            "forget": r"unlink.*/unfinished-",
            "mark": r'openat.*3\.unfinished".*O_CREAT',
            "sync folder": rf"fsync\(\d+<[^>]*store/{NOTES}>",
            "write": r"write\(\d+<[^>]*/3/",
            "syncfs": r"syncfs",
            "commit": r"f(data)?sync\(\d+<[^>]*registry.db-wal>",
            "switch": r"rename.*/current\"",
            "unmark": r"unlink.*3\.unfinished",
            "copy the data": r"mkdir.*/\.saved/\w+/2\"",
            "delete old data": r'unlinkat.*/\.saved/\w+/1", AT_REMOVEDIR',
            "retire": r'unlinkat.*/store/\w+/1", AT_REMOVEDIR',
        }
        lines = self.trace(["install", self.version(3), "--yes"])[1]
        order = [
            name for line in lines for name, pattern in steps.items() if re.search(pattern, line)
        ]
        order = [name for name, earlier in zip(order, [None] + order) if name != earlier]
        self.assertEqual(
            order,
            [
                "record",
                "sync root",
                "mark",
                "sync folder",
                "write",
                "syncfs",
                "commit",  # of the copy as one that is to be deleted
                "copy the data",
                "syncfs",
                "commit",
                "switch",
                "sync folder",
                "sync web links",
                "unmark",
                "delete old data",
                "commit",
                "retire",
                "sync folder",
                "commit",
                "sync folder",
                "forget",
                "commit",  # SQLite's own sync, as it copies its log into the main file
            ],
        )

    def test_without_a_stack_no_command_opens_a_socket_or_loads_libcurl(self):
        for args in (
            ["install", self.version(1), "--yes"],
            ["revoke", NOTES],
            ["verify"],
            ["log"],
            ["export", NOTES],
            ["uninstall", NOTES],
        ):
            self.assertEqual(
                [line for line in self.trace(args)[1] if re.search(r"socket\(|libcurl", line)], []
            )


class Purge(Restoring):
    OLD = {"a": "old", "sub/b": "old", "sub/deep/c": "old", "z/d": "old"}
    BACKUP = {"a": "kept", "sub/b": "kept", "new/e": "kept"}
    PURGE = ["uninstall", NOTES, "--purge"]

    def lay_out(self):
        remove(self.root)
        self.install()
        data = write_files(self.root / "data/app" / NOTES, self.OLD)
        (data / "z/twin").hardlink_to(data / "a")
        return data, write_files(self.dir / "backup", self.BACKUP)

    def test_killed_anywhere_it_is_finished_and_spares_a_backup_that_was_moved_in(self):
        self.lay_out()
        calls = self.calls_of(self.PURGE, ["unlinkat", "rename"], lambda _, line: NOTES in line)
        self.assertEqual(files_of(self.root / "data"), {})
        places = itertools.cycle(["restored", "sub/deep/restored", "."])
        for name, number in calls + [call for call in calls if call[0] == "rename"] * 2:
            (data, backup), place = self.lay_out(), next(places)
            with self.subTest(call=name, number=number, place=place):
                self.inject(self.PURGE, name, number, "signal=KILL")
                time.sleep(0.01)  # files' times come from a coarser clock
                remove(data / place)
                (data / place).parent.mkdir(parents=True, exist_ok=True)
                backup.rename(data / place)
                is_listed = (self.root / "store" / NOTES / "purge").exists()
                self.cli("verify")
                left = files_of(data)
                restored = {name: text.encode() for name, text in self.BACKUP.items()}
                self.assertEqual(files_of(data / place), restored)
                self.assertTrue(len(left) == len(restored) or not is_listed, left)
                self.assertEqual((self.codes("verify"), files_of(data)), ([], left))
                self.assertEqual(list(self.root.glob("store/*")), [])
