"""Publishing web parts on the stack."""

import http.client
import threading

from tests.support.harness import request
from tests.support.ids import NOTES, OTHER, SYSTEM
from tests.support.stack import behave_well, stay_away
from tests.support.syncing import Syncing


class Web(Syncing):
    def site(self, version, name="notes", **fields):
        files = {"www/index.html": f"page {version}"}
        return self.project(name, version=version, files=files, web={"folder": "www"}, **fields)

    def page(self, path):
        """As a browser gets it; then a minute passes."""
        browser = http.client.HTTPConnection("127.0.0.1", self.stack.port)
        browser.request("GET", f"/a/{path}/index.html")
        reply = browser.getresponse()
        self.stack.web.now += 60
        return reply.read().decode() if reply.status == 200 else reply.status

    def test_a_sync_publishes_again_what_app_managers_uninstall_took_away(self):
        self.cli("install", self.site("1"))
        self.cli("install", self.site("1", "other"))
        published, link = dict(self.stack.web.map), self.root / "app/web2" / NOTES / "1"
        self.stack.web.app_manager_uninstalls(NOTES)
        link.unlink()
        self.assertEqual(self.json("sync", "--dry-run")["apps_waiting"], 1)
        self.assertEqual(self.json("sync")["apps_updated"], 1)
        self.assertEqual((self.stack.web.map, link.is_dir()), (published, True))
        self.stack.web.map[f"/app/{NOTES}/versions/current"] = OTHER
        self.cli("sync")
        self.assertEqual((self.page("notes"), self.json("sync")["apps_updated"]), ("page 1", 0))
        self.stack.behave = stay_away
        self.assertEqual(self.codes("sync"), ["stack"])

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
        self.assertEqual(self.page(NOTES), 302)

    def web_id(self):
        return self.json("show", "notes")["app"]["web_id"]

    def published(self):
        return self.stack.web.map[f"/app/{NOTES}/versions/current"]

    def test_show_gives_the_id_of_the_current_versions_web_part_once_it_is_published(self):
        self.cli("install", self.site("1"))
        first = self.published()
        self.assertEqual(self.web_id(), first)
        self.assertIn(f"web id    {first}\n", self.cli("show", "notes").out)
        self.stack.behave = lambda handler, apply: handler.reply(403, {"code": "12", "msg": "no"})
        self.assertEqual(self.codes("install", self.site("2")), ["stack"])
        self.assertIsNone(self.web_id())
        self.stack.behave = behave_well
        self.cli("sync")
        self.assertEqual(self.web_id(), self.published())
        self.assertNotEqual(self.web_id(), first)
        self.cli("rollback", "notes")
        self.assertEqual(self.web_id(), first)
        self.cli("install", self.project(version="3"))
        self.assertIsNone(self.web_id())

    def test_sync_learns_an_id_that_an_earlier_release_did_not_keep(self):
        self.cli("install", self.site("1"))
        with self.registry() as registry:
            registry.execute("DELETE FROM stack_site_ids")
        self.assertIsNone(self.web_id())
        self.cli("sync")
        self.assertEqual(self.web_id(), self.published())

    def test_publishing_holds_up_no_revocation(self):
        for name in "backup", "other":
            self.install(name, request(SYSTEM, f"/{name}", "r--"))
        go_on = self.hold_up(lambda handler: handler.path == "/trans/file")
        publishing = self.start("install", self.site("1"))
        self.assertTrue(self.is_held.wait(60))
        for command in ["revoke", "backup"], ["uninstall", "other"]:
            self.assertEqual(self.codes(*command), [])
        self.assertEqual((self.stack.tables[SYSTEM], publishing.poll()), ({}, None))
        go_on.set()
        self.assertEqual((publishing.wait(60), self.page("notes")), (0, "page 1"))

    def test_a_flush_that_fails_or_hangs_is_ignored(self):
        done = threading.Event()
        self.addCleanup(done.set)
        for version, flush in enumerate((lambda: None, lambda: done.wait(600))):
            self.stack.behave = lambda handler, apply: (
                (flush(), handler.drop()) if "/a/" in handler.path else handler.reply(*apply())
            )
            self.assertEqual(self.codes("install", self.site(str(version))), [])

    def test_a_request_that_the_stack_acts_on_and_drops_is_not_sent_again(self):
        def drop_the_claim(handler, apply):
            reply = apply()
            if "/app/names/" in str(handler.body):
                claims.append(handler.body)
            return handler.drop() if claims == [handler.body] else handler.reply(*reply)

        claims = []
        self.cli("install", self.site("1"))
        self.stack.behave = drop_the_claim
        self.assertEqual(self.codes("install", self.site("2", app_id=OTHER)), ["stack"])
        self.assertEqual((len(claims), self.stack.web.sessions), (1, {}))
        self.assertEqual(self.codes("sync"), ["name-taken"])
        self.assertEqual([self.page("notes"), self.page(OTHER)], ["page 1", "page 2"])

    def test_another_apps_name_is_left_alone_until_it_is_free(self):
        self.cli("install", self.site("1"))
        for fate in "goes first", "stays":
            self.assertEqual(self.codes("install", self.site("2", app_id=OTHER)), ["name-taken"])
            self.assertEqual([self.page("notes"), self.page(OTHER)], ["page 1", "page 2"])
            self.cli("uninstall", OTHER if fate == "goes first" else NOTES)
            self.stack.web.now += 60  # so that the stack heeds the next flush of its cache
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
