"""Where an app's id and name come from, and how an app is found by them."""

import hashlib

from tests.support.archives import files_of, zip_bytes
from tests.support.harness import Case, grant, request
from tests.support.ids import BACKUP, FILE, NOTES, OTHER, OWNER, app_id


class Identity(Case):
    def test_all_sources_of_the_id_must_agree(self):
        project = self.project()
        self.refused("id-mismatch", "install", project, "--app-id", BACKUP)
        self.refused(
            "id-mismatch", "install", self.project("other", app_id=NOTES), "--owner", OWNER
        )
        self.refused("bad-value", "install", project, "--app-name", "else")
        self.cli("install", project, "--app-id", NOTES, "--owner", OWNER)
        self.cli("install", self.project("笔记", app_id=None), "--owner", OWNER)
        self.cli("show", app_id("笔记"))

    def test_sha256_pins_an_archive(self):
        archive = self.write("a.zip", zip_bytes(files_of(self.project())))
        self.refused("checksum-mismatch", "install", archive, "--sha256", "0" * 64)
        self.refused("usage", "install", archive, "--sha256", "abc", status=2)
        self.refused("usage", "install", self.project(), "--sha256", "0" * 64, status=2)
        self.cli(
            "install", archive, "--sha256", hashlib.sha256(archive.read_bytes()).hexdigest().upper()
        )

    def test_another_name_needs_replace_and_inherits_no_approval(self):
        self.install(acl=request(OTHER, "/a", "r--"))
        self.cli("access", "add", "notes", "/x", "--access", "r", "--dec-id", BACKUP)
        self.cli("object", "put", "notes", FILE)
        impostor = self.project("impostor", request(OTHER, "/a", "r--"), app_id=NOTES)
        self.refused("name-mismatch", "install", impostor, "--yes")
        self.refused("consent-needed", "install", impostor, "--replace", status=3)
        self.assertIn("data-kept", self.cli("install", impostor, "--replace", "--defer").err)
        self.assertEqual(self.states(), {"/a/": "pending"})
        self.refused("not-found", "object", "show", NOTES, FILE)
        self.refused("not-found", "rollback", NOTES)

    def test_a_shared_name_lists_both_ids(self):
        self.install()
        self.install(app_id=OTHER)
        self.assertIn(
            NOTES, self.refused("ambiguous-app", "uninstall", "notes", naming=OTHER)["message"]
        )

    def test_a_name_is_matched_exactly_and_a_near_miss_suggested(self):
        self.install()
        self.refused("not-installed", "uninstall", "Notes", naming="did you mean `notes`?")

    def test_an_app_named_system_is_not_shown_as_the_system(self):
        self.install("system", grant("/a"))
        self.assertIn(f"On {app_id('system')}:", self.cli("rules").out)
