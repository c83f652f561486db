"""Publishing web parts on the stack."""

import urllib.request

from tests.support.ids import NOTES, OTHER
from tests.support.stack import behave_well
from tests.support.syncing import Syncing


class Web(Syncing):
    def site(self, version, name="notes", **fields):
        files = {"www/index.html": f"page {version}"}
        return self.project(name, version=version, files=files, web={"folder": "www"}, **fields)

    def page(self, path):
        with urllib.request.urlopen(f"{self.stack.url}/a/{path}/index.html") as reply:
            return reply.read().decode()

    def test_the_page_follows_install_upgrade_rollback_and_uninstall(self):
        for command, version in (
            (["install", self.site("1")], "1"),
            (["install", self.site("2")], "2"),
            (["rollback", "notes"], "1"),
        ):
            self.cli(*command)
            self.assertEqual({self.page(path) for path in ("notes", NOTES)}, {f"page {version}"})
            self.assertCountEqual(
                self.stack.web.map,
                [
                    "/app/names/notes",
                    *(f"/app/{NOTES}/versions/{it}" for it in (version, "current")),
                ],
            )
        self.assertEqual(self.stack.applied[-1][2], f"{self.root}/store/{NOTES}/1/web")
        self.stack.behave = None  # any request would fail
        self.assertIn("up to date", self.cli("sync").out)
        self.stack.behave = behave_well
        self.cli("uninstall", "notes")
        self.assertEqual((self.stack.web.map, self.stack.malformed), ({}, []))

    def test_another_apps_name_is_left_alone_until_it_is_free(self):
        self.cli("install", self.site("1"))
        for fate in "goes first", "stays":
            self.assertEqual(self.codes("install", self.site("2", app_id=OTHER)), ["name-taken"])
            self.assertEqual([self.page("notes"), self.page(OTHER)], ["page 1", "page 2"])
            self.cli("uninstall", OTHER if fate == "goes first" else NOTES)
        self.assertEqual(self.page("notes"), "page 2")
        self.assertEqual(self.codes("install", self.site("1", "a/b")), ["name-taken"])

    def test_a_failure_is_a_warning_and_the_next_sync_tries_again(self):
        self.stack.behave = lambda handler, apply: handler.reply(
            *((500, {"code": 1, "msg": "x"}) if "names" in str(handler.body) else apply())
        )
        self.assertEqual(self.codes("install", self.site("1")), ["stack"])
        self.cli("sync", status=4)
        self.assertEqual((self.stack.web.map, self.stack.web.sessions), ({}, {}))
        self.stack.behave = behave_well
        self.cli("sync")
        self.assertEqual(self.page("notes"), "page 1")
