"""What tests of upgrades of a running app share."""

import json
import re

from tests.support.harness import tree, wait_until, write_files
from tests.support.ids import NOTES
from tests.support.killing import let_anyone_trace
from tests.support.sandboxes import OFFLINE, Sandboxed
from tests.support.stack import Stack

# Each script runs in the app's log folder, which no undo puts back. `note` adds a line to its file
# `events`, and `await` waits for a file that the test makes. $data is the data folder.
PRELUDE = """cd /cyfs/log/app; data=$(echo /cyfs/data/app/*)
note() { echo "$*" >> events; }
await() { until test -e $1; do sleep 0.01; done; }
"""
SERVES = "sleep 600 & trap 'note stop $0; exit' TERM; note start $0; wait"
CRASHES = "note start $0; echo Error: no database >&2; exit 3"
CRASHES_LATER = f"note waiting $0; await crash; {CRASHES}"


class Upgrading(Sandboxed):
    stack = None

    def setUp(self):
        super().setUp()
        self.data, self.logs = self.root / "data/app" / NOTES, self.root / "log/app" / NOTES
        self.set_trial(1)

    def set_trial(self, seconds, more=""):
        stack = f"stack: {self.stack.url}\n" if self.stack else ""
        self.configure(f"{OFFLINE}{stack}service: {{trial_seconds: {seconds}}}\n{more}")

    def use_stack(self):
        self.stack = Stack(self.dir)
        self.addCleanup(self.stack.stop)

    def package(self, version, start=SERVES, install=None, files=None, **fields):
        """Its scripts get the version as $0."""
        run = f"sh -c '. /opt/app/src/{{}}' {version}".format
        service = {"start": run("start"), "install": [run("install")] if install else []}
        scripts = {"src/start": PRELUDE + start, "src/install": PRELUDE + (install or "")}
        files = {**scripts, **(files or {})}
        return self.project(version=str(version), service=service, files=files, **fields)

    def upgrade(self, package, *options, status=0):
        return self.json("install", package, "--yes", *options, status=status)

    def events(self):
        path = self.logs / "events"
        return path.read_text().splitlines() if path.exists() else []

    def let(self, name):
        write_files(self.logs, {name: ""})

    def wait_for(self, event):
        wait_until(lambda: event in self.events())

    def supervise(self):
        """Starts `run`, and waits until the service has started."""
        before = len(self.events())
        process = self.start("run", NOTES)
        wait_until(lambda: len(self.events()) > before)
        return process

    def begin_trial(self, package, *options, consent="--yes"):
        """Gives the installer, once a version that CRASHES_LATER is on a trial that has no end."""
        config = (self.root / "etc/decapp.yaml").read_text()
        config = re.sub(r"trial_seconds: \d+", "trial_seconds: 600", config)
        before = len(self.events())
        options += consent, "--format", "json", "--config", self.write("patient.yaml", config)
        installer = self.start("install", package, *options, preexec_fn=let_anyone_trace)
        wait_until(lambda: any(it.startswith("waiting") for it in self.events()[before:]))
        return installer

    def fail_trial(self, installer, old="1"):
        """Gives the installer's result. It is interrupted while it watches the old version."""
        self.let("crash")
        wait_until(lambda: self.events()[-1] == f"start {old}")
        installer.terminate()
        result = json.loads(installer.communicate(timeout=60)[0])
        self.assertEqual(set(self.errors(result)), {"start-failed", "interrupted"})
        self.assertEqual((result["trial"], self.running()), ("rolled-back", old))
        self.cli("verify")
        (self.logs / "crash").unlink()
        return result

    def shown(self):
        return self.json("show", NOTES)["app"]

    def running(self):
        """The version whose service runs, or None."""
        app = self.shown()
        return app["version"] if app["running"] else None

    def errors(self, result):
        found = [item for item in result["diagnostics"] if item["severity"] == "error"]
        return {item["code"]: f"{item['message']}; {item['help']}" for item in found}

    def everything(self):
        """All that a failed upgrade must leave as it was."""
        self.cli("verify")
        changing = "revision", "history", "history_rules", "sqlite_sequence", "data_copies"
        with self.registry() as registry:
            names = registry.execute("SELECT name FROM sqlite_schema WHERE type = 'table'")
            rows = {
                name: sorted(map(repr, registry.execute(f"SELECT * FROM {name}")))
                for (name,) in list(names)
                if name not in changing
            }
        store = sorted(it.name for it in (self.root / "store" / NOTES).iterdir() if it.is_dir())
        links = sorted(str(it) for it in (self.root / "app").rglob("*"))
        tables = self.stack and sorted(map(repr, self.stack_rules()))
        saved = [(it["version"], tree(it["path"])) for it in self.shown()["saved_data"]]
        return rows, store, links, self.installed(), tables, tree(self.data), saved

    def stack_rules(self):
        return [(app, *item) for app, table in self.stack.tables.items() for item in table.items()]
