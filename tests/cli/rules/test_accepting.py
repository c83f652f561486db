"""A person answers later: rules have keys and sentences, and a plan is accepted by its digest."""

import os
import re
import shutil

from tests.support.archives import files_of, zip_bytes
from tests.support.harness import Case, grant, request, specified, write_files
from tests.support.ids import BACKUP, NOTES, OTHER
from tests.support.settings import write_settings

READ = request(NOTES, "/notes", "r--")


class Digests(Case):
    def setUp(self):
        super().setUp()
        self.install()
        self.install("backup", grant("/a"))
        service = {"start": "true", "install": "true"}
        self.wider = self.project("backup", grant("/a", "rw-") + READ, "2", service=service)

    def digest(self, *args, **options):
        return self.json(*args or ["install", self.wider], "--dry-run", **options)["digest"]

    def test_wider_grants_that_cannot_be_deferred_are_accepted_later(self):
        digest = self.json("install", self.wider, "--defer", status=3)["digest"]
        said = self.cli("install", self.wider, "--defer", status=3).out
        self.assertEqual(re.findall(r"--accept (\w+)", said), [digest])
        self.refused("plan-outdated", "install", self.wider, "--accept", digest, status=3)
        done = self.json("install", self.wider, "--defer", "--accept", digest.upper())
        self.assertEqual((done["digest"], done["needs_consent"]), (digest, False))
        self.assertEqual(self.states("backup"), {"/a/": "active", "/notes/": "pending"})
        self.assertTrue(self.may(OTHER, "w", "backup", "/a"))
        self.refused("plan-outdated", "install", self.wider, "--accept", digest, status=3)

    def test_a_digest_is_consent_to_requests_and_to_a_rollback_with_its_data(self):
        write_files(self.root, {f"data/app/{BACKUP}/db": "old"})
        self.cli("install", self.wider, "--accept", self.digest())
        self.assertEqual(self.rules("--origin", "request")[0]["approved_by"], "person")
        write_files(self.root, {f"data/app/{BACKUP}/db": "new"})
        digest = self.digest("rollback", "backup", "--data")
        self.refused("plan-outdated", "rollback", "backup", "--accept", digest, status=3)
        self.cli("rollback", "backup", "--data", "--accept", digest)
        self.assertEqual((self.root / "data/app" / BACKUP / "db").read_text(), "old")

    def test_it_does_not_depend_on_paths_times_numbers_or_other_apps(self):
        digest = self.digest()
        self.assertEqual(self.digest("install", self.wider, "--yes"), digest)
        self.wider = shutil.copytree(self.wider, self.dir / "elsewhere")
        os.utime(self.wider / "src/main.js", (1, 1))
        self.root = self.dir / "second"
        self.install("other", request(NOTES, "/notes", "rw-"))
        self.install("backup", grant("/a"))
        self.install(version="7")
        self.cli("access", "add", "notes", "/private", "--access=---", "--dec-id", BACKUP)
        write_files(self.root, {f"data/app/{BACKUP}/db": "it has grown"})
        self.assertEqual(self.json("install", self.wider, "--yes")["digest"], digest)

    def test_an_archive_has_one_digest_as_a_file_and_from_a_pipe(self):
        archive = self.write("a.zip", zip_bytes(files_of(self.wider)))
        digest = self.digest("install", archive)
        other = self.write("b.zip", zip_bytes({**files_of(self.wider), "unused": b""}))
        self.refused("plan-outdated", "install", other, "--accept", digest, status=3)
        self.cli("install", "-", "--accept", digest, input=archive.read_bytes())

    def test_whatever_changes_the_package_or_the_plan_outdates_it(self):
        deny = "access", "add", "notes", "/", "--access=---", "--dec-id", BACKUP
        changes = [
            lambda: write_files(self.wider, {"src/main.js": "other code"}),
            lambda: self.cli(*deny),
            lambda: self.cli("install", self.project("diary", app_id=NOTES), "--replace"),
            lambda: self.install("backup", grant("/a"), "1.1"),
            lambda: write_settings(self.root, app=BACKUP, env={"KEY": "secret"}),
            lambda: self.configure("scripts: host"),
            lambda: self.configure("limits: {saved_data_bytes: 0}"),
            lambda: self.configure("requests: [{action: deny}]"),
        ]
        for change in changes:
            accepting = "install", self.wider, "--accept", self.digest()
            change()
            self.refused("plan-outdated", *accepting, "--yes", status=3)

    def test_a_secret_is_no_part_of_it(self):
        write_settings(self.root, app=BACKUP, env={"KEY": "one"})
        digest = self.digest()
        write_settings(self.root, app=BACKUP, env={"KEY": "another"})
        self.assertEqual(self.digest(), digest)

    def test_a_change_during_the_install_commands_outdates_it_too(self):
        deny = " ".join(f"'{it}'" for it in self.command("access", "add", "notes", "/"))
        service = {"install": f"{deny} --access=--- --dec-id {BACKUP}"}
        command = "install", self.project("backup", READ, "3", service=service), "--run-scripts"
        found = self.codes(*command, "--accept", self.digest(*command), status=3)
        self.assertEqual((found, self.versions()["backup"]), (["plan-outdated"], "1"))

    def test_what_is_no_digest_is_wrong_usage(self):
        for text in "", "yes", self.digest()[:-1]:
            self.refused("usage", "install", self.wider, "--accept", text, status=2)


class Listing(Case):
    def test_a_key_follows_the_access_and_nothing_else(self):
        def key(acl, name="backup", consent="--yes"):
            self.cli("install", self.project(name, acl, str(self.made)), consent)
            return [it for it in self.rules(name) if not it["carried_over"]][-1]["key"]

        known = key(READ, consent="--defer")
        # Programs keep keys, so no release may change one.
        self.assertEqual(known, "8570d07a4c87fe30c86f5f9ab132d5d9451815a504bbfeae40d443d6c42b307d")
        self.assertEqual(key("# moved\n" + READ.replace("/notes", "notes/")), known)
        others = [READ.replace(*it) for it in (("r--", "rw-"), ("/notes", "/a"), (NOTES, OTHER))]
        others += [request(NOTES, "/notes", "r--", ", zone_category = 'current-zone'")]
        self.assertEqual(len({known, key(READ, "other"), *map(key, others)}), 6)
        self.assertEqual(key(READ.replace("r--", "rw-"), consent="--defer"), key(others[0]))

    def test_a_rule_has_its_sentence_and_the_cautions_of_approving_it(self):
        self.install(acl=specified("/", "---", BACKUP))
        self.cli("install", self.project("backup", READ), "--defer")
        self.configure("requests: [{action: deny}]")
        (rule,) = self.rules("backup")
        self.assertEqual(rule["text"], '/notes/ of "notes": "backup" asks to read from anywhere')
        self.assertEqual(
            rule["cautions"],
            [
                "CAUTION: this host's policy denies it",
                'CAUTION: approving it overrides a denial that "notes" has on /',
            ],
        )
        self.assertEqual(self.json("show", "backup")["rules"], [rule])
        self.cli("approve", "backup")
        self.assertEqual(self.rules("backup")[0]["cautions"], [])

    def test_approve_says_which_rules_stay_revoked_and_how_to_bring_them_back(self):
        self.install()
        self.install("backup", READ + '"/b" = {access = "r--"}')
        self.cli("revoke", "backup")
        said = self.cli("approve", "backup").err
        self.assertIn("2 rules of the app stay revoked", said)
        self.cli(*re.search(r"`decapp (approve .*?) --dry-run`", said)[1].split())
        self.assertEqual(set(self.states().values()), {"active"})
        self.assertEqual(self.codes("approve", "backup"), [])
