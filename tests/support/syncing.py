"""What tests against the stand-in share."""

import json
import threading

from tests.support.harness import Case, write_files
from tests.support.ids import BACKUP, NOTES, SYSTEM
from tests.support.stack import Stack, table_of


def for_app(caller, bits):
    return {"Specified": {"zone": None, "zone_category": None, "dec": caller, "access": bits}}


FOR_BACKUP = for_app(BACKUP, 4)


def access(*paths, given=FOR_BACKUP):
    return {"list": [{"path": path, "access": given} for path in paths]}


FATES = ["refused", "dropped before", "dropped after", "killed before", "killed after"]
DUMP = {
    "access": {
        "list": [
            {"path": "/asked/", "access": FOR_BACKUP},
            {"path": "/old/", "access": {"Default": 258559}},
            {"path": "/old/", "access": "Handler"},
        ]
    },
    "link": {"list": [{"source": "/y/", "target": "/z/"}, {"source": "/x/", "target": "/z/"}]},
    "config": {"list": [{"path": "/p/", "storage_state": 1, "depth": None}]},
    "object": {"list": [{"selector": "obj_type == 41", "access": FOR_BACKUP, "depth": 3}]},
}


class Syncing(Case):
    def setUp(self):
        super().setUp()
        self.stack = Stack(self.dir)
        self.addCleanup(self.stack.stop)
        self.configure(f"stack: {self.stack.url}\nlimits: {{stack_seconds: 1}}")

    def assert_in_step(self, *apps):
        self.assertEqual(self.stack.malformed, [])
        for app in apps or (NOTES, BACKUP, SYSTEM):
            self.assertEqual(
                self.stack.tables.get(app, {}), table_of(json.loads(self.cli("export", app).out))
            )

    def meet_fate(self, fate, handler, apply):
        """Handles a request that "works", or meets one of FATES. A kill ends `self.running`."""
        acts = fate == "works" or fate.endswith("after")
        reply = apply() if acts else (403, {"code": "12", "msg": fate})
        if fate.startswith("killed"):
            self.running.kill()
        return handler.drop() if " " in fate else handler.reply(*reply)

    def hold_up(self, wanted):
        """The stack delays its first reply to such a request, until the event is set."""

        def behave(handler, apply):
            if wanted(handler) and not self.is_held.is_set():
                self.is_held.set()
                self.stack.lock.release()
                go_on.wait(600)
                self.stack.lock.acquire()
            handler.reply(*apply())

        self.is_held, go_on, self.stack.behave = threading.Event(), threading.Event(), behave
        self.addCleanup(go_on.set)
        self.configure(f"stack: {self.stack.url}\nlimits: {{stack_seconds: 600}}")
        return go_on

    def read_dumps(self):
        self.configure(f"stack: {self.stack.url}\nstack_dumps: '{self.dir}/etc/meta/global-state'")

    def app_adds(self, app, **dump):
        """As a running app does, unseen by decapp."""
        self.stack.tables.setdefault(app, {}).update(table_of(dump))
        self.stack.rules.write_dump(app)

    def app_withdraws(self, app, *subjects):
        table = self.stack.tables[app]
        self.stack.tables[app] = {key: table[key] for key in table if key[1] not in subjects}
        self.stack.rules.write_dump(app)

    def held(self, app=NOTES):
        return {key[1] for key in self.stack.tables.get(app, {})}


class BesideAppManager(Syncing):
    """A root that app-manager shares, and whose stack's dumps are read."""

    excluded = [NOTES, BACKUP]

    def setUp(self):
        super().setUp()
        self.read_dumps()
        settings = f"[app]\nexclude = {json.dumps(self.excluded)}"
        write_files(self.root, {"etc/app-manager/app-manager.toml": settings})
        (self.dir / "etc/meta/global-state").mkdir(parents=True)

    def app_manager_installs(self, app, acl=""):
        """Only the folders. It gives that of the service."""
        files = {f"{app}/package.cfg": "{}", f"acl/{app}/acl.cfg": acl}
        return write_files(self.root / "app", files) / app
