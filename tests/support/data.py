"""What tests of an app's data share."""

import os
import stat

from tests.support.harness import Case, tree, write_files
from tests.support.ids import NOTES
from tests.support.services import SERVES

ONE = {"schema": "one\n", "notes/a": "first", "notes/b": "second"}
# Scripts for support/services.py.
NEEDS_ONE = f"grep -qx one $data/schema && test -d $data/notes || exit 7; {SERVES}"
CONVERTS = "echo two > $data/schema; rm -rf $data/notes"


def described(folder):
    """All that a copy must keep: each entry's contents, mode, owner and time, and its twins."""
    entries, names = {"": (None, None), **tree(folder)}, {}
    for name, (_, content) in sorted(entries.items()):
        info = os.lstat(f"{folder}/{name}")
        first = names.setdefault(info.st_ino, name)
        entries[name] = content, info.st_mode, info.st_uid, info.st_gid, info.st_mtime_ns, first
    return {name: it for name, it in entries.items() if not stat.S_ISSOCK(it[1])}


class WithData(Case):
    """Version 1 of an app that is not running, and that has some data."""

    def setUp(self):
        super().setUp()
        self.data = self.root / "data/app" / NOTES
        self.prepare_root()
        self.install()
        write_files(self.data, ONE)

    def prepare_root(self):
        """Runs before the install."""

    def converting(self, script=f"{CONVERTS}; false", version="2"):
        """The arguments that install a version whose command runs the script on the host."""
        files = {"src/convert": f"data='{self.data}'; ln -s \"$data\" data; data=data; {script}"}
        service = {"install": "sh src/convert"}
        project = self.project(version=version, files=files, service=service)
        return "install", project, "--scripts", "host"

    def shown(self):
        return self.json("show", NOTES)["app"]

    def saved(self):
        """Each version that has a saved copy, with what that has in `schema`."""
        copies = self.shown()["saved_data"]
        return [(it["version"], self.schema(it["path"])) for it in copies]

    def schema(self, folder=None):
        with open(f"{folder or self.data}/schema") as file:
            return file.read().strip()

    def set_schema(self, text):
        write_files(self.data, {"schema": text})

    def copies_on_disk(self):
        return sorted(str(it) for it in self.root.glob("data/app/.saved/*/*"))
