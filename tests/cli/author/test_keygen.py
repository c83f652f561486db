"""`keygen` and `id`: making a key, and the ids that follow from one."""

import os
import resource

from tests.support.harness import Case, tree
from tests.support.ids import NOTES, app_id
from tests.support.keys import Identity, openssl


class Keygen(Case):
    def test_its_key_signs_a_package_for_a_host_that_requires_signatures(self):
        os.umask(0)
        owner = self.json("keygen", ".cyfs_profile/people")["owner"]
        profile = self.dir / ".cyfs_profile"
        modes = [it.stat().st_mode & 0o777 for it in (profile, *sorted(profile.iterdir()))]
        self.assertEqual(modes, [0o700, 0o644, 0o600])
        secret = (profile / "people.sec").read_bytes()
        checked = openssl("rsa", "-inform", "DER", "-check", "-text", "-noout", stdin=secret[3:])
        self.assertRegex(checked.decode(), "(?s)2048 bit.*RSA key ok")

        self.cli("pack", self.project(app_id=None), "--sign", "--strict", "--output", "a.zip")
        self.configure("signatures: required")
        app = self.json("install", "a.zip", "--strict")["app"]
        self.assertEqual((app["id"], app["signed_by"]), (app_id("notes", owner), owner))

    def test_the_path_is_read_as_that_of_the_key_option(self):
        said = self.cli("keygen", "a.b.sec").out
        self.assertIn("Wrote a.b.desc and a.b.sec", said)
        self.assertIn(self.cli("id", "--key", "a.b.sec").out, said)
        for path in "keys/", ".":
            self.refused("usage", "keygen", path, status=2, naming="keys/people")

    def test_it_replaces_nothing_and_leaves_no_half_of_a_key(self):
        def fill_disk():
            resource.setrlimit(resource.RLIMIT_FSIZE, (600, 600))

        self.write("a.desc", "old")
        self.write("b.sec", "old")
        (self.dir / "c.sec").symlink_to("elsewhere")
        before = tree(self.dir)
        for name in "a.desc", "b.sec", "c.sec":
            self.refused("path-taken", "keygen", name[0], naming=name)
        self.refused("io", "keygen", "d", status=4, naming="d.sec", preexec_fn=fill_disk)
        self.assertEqual(tree(self.dir), before)


class Ids(Case):
    def setUp(self):
        super().setUp()
        self.key = Identity(self.dir / ".cyfs_profile")
        self.expected = self.key.id, app_id("notes", self.key.id)

    def ids(self, *args, codes=(), **options):
        found = self.json("id", *args, **options)
        self.assertEqual([it["code"] for it in found["diagnostics"]], list(codes))
        return found["owner"], found["app_id"]

    def test_it_needs_no_private_key_and_nothing_built(self):
        self.key.stem.with_suffix(".sec").unlink()
        project = self.project(app_id=None, web={"folder": "absent"})
        self.assertEqual(self.ids(cwd=project), self.expected)
        for args in [project], [project / "cyfs.config.json"], ["--app-name=notes"]:
            self.assertEqual(self.ids(*args), self.expected)
        self.assertEqual(self.cli("id", project).out, "Owner: %s\nApp: %s\n" % self.expected)
        self.assertEqual(self.ids(), (self.key.id, None))

    def test_the_key_is_found_as_for_signing_unless_the_package_is_signed(self):
        other = Identity(self.dir / "keys")
        theirs = other.id, app_id("notes", other.id)
        project = self.project(app_id=None, files={".cyfs/owner.json": '{"all": "../keys"}'})
        self.assertEqual(self.ids(project), theirs)
        self.assertEqual(self.ids(project, "--key", self.key.stem), self.expected)
        self.cli("pack", project, "--sign", "--output", "a.zip")
        self.assertEqual(self.ids("a.zip"), theirs)

    def test_it_gives_the_id_to_write_in_place_of_a_templates(self):
        self.assertEqual(self.ids(self.project(app_id=NOTES), codes=["wrong-owner"]), self.expected)

    def test_mistakes(self):
        self.refused("file-missing", "id", "--key", "absent", naming="keygen")
        self.refused("file-missing", "id", "absent")
        self.refused("bad-key", "id", "--key", self.write("bad.desc", "text"))
        self.refused("missing-field", "id", self.project(version=None))
        self.refused("usage", "id", self.write("acl.cfg", ""), status=2, naming="--app-name")
