"""`diff`: what changes between two versions of a package."""

import json
import re
import shlex

from tests.support.archives import zip_bytes
from tests.support.harness import HOSTILE, Case, grant, request, specified
from tests.support.ids import BACKUP, DEVICE, FRIEND, NOTES
from tests.support.keys import Identity


class Diff(Case):
    def sides(self, old, new):
        return "diff", self.write("old.cfg", old), self.write("new.cfg", new), "--app-id", NOTES

    def test_one_edited_line_is_one_item_with_a_witness_that_check_confirms(self):
        new = grant("/a b", "rwx")
        found = self.json(*self.sides(grant("/a b"), new), status=1)
        self.assertEqual(
            (len(found["widened"]), found["narrowed"], found["widened"][0]["new"]["line"]),
            (1, [], 2),
        )
        said = self.cli(*self.sides(grant("/a b"), new), status=1).out
        self.assertIn("any other app gains write and call from this zone and friends' zones", said)
        witness = shlex.split(said.split("now allowed: decapp")[1].splitlines()[0])
        self.install(acl=grant("/a b"))
        self.cli(*witness, status=1)
        self.install(acl=new)
        self.cli(*witness)

    def test_a_witness_may_need_both_a_zone_and_a_device(self):
        def acl(*zones):
            return "[self.specified]\n" + "".join(
                f'"{path}" = {{access = "{access}", zone = "{zone}"}}\n'
                for path, access, zone in zones
            )

        old, new = acl(("/", "r--", FRIEND), ("/a", "---", DEVICE)), acl(("/", "r--", FRIEND))
        self.assertIn(
            f"--from-zone {FRIEND} --from-device {DEVICE}",
            self.cli(*self.sides(old, new), status=1).out,
        )

    def test_removing_a_denial_widens_and_adding_one_narrows(self):
        denial = specified("/a/b", "---", BACKUP)
        self.assertIn(
            f"{BACKUP} gains read",
            self.cli(*self.sides(grant("/a") + denial, grant("/a")), status=1).out,
        )
        self.assertIn(
            f"{BACKUP} loses read", self.cli(*self.sides(grant("/a"), grant("/a") + denial)).out
        )

    def test_every_target_is_compared(self):
        arm = "aarch64-unknown-linux-gnu"
        old, new = self.project(), self.project(files={"arm.cfg": grant("/")})
        manifest = json.loads((new / "cyfs.config.json").read_text())
        manifest["service"]["app_acl_config"][arm] = "arm.cfg"
        self.write(new / "cyfs.config.json", json.dumps(manifest))
        (item,) = self.json("diff", old, new, status=1)["widened"]
        self.assertEqual((item["targets"], item["new"]["file"]), ([arm], "arm.cfg"))
        self.assertIn(f"(for {arm})", self.cli("diff", old, new, status=1).out)
        self.assertEqual(self.json("diff", new, old)["narrowed"][0]["targets"], [arm])

    def test_changed_commands_are_listed_in_every_layout(self):
        def packed(service):
            inner = zip_bytes({"package.cfg": json.dumps(service)})
            package = zip_bytes({"service/armv7-unknown-linux-gnueabihf.zip": inner})
            return self.write(f"{len(service)}.zip", package)

        for make in packed, lambda service: self.project(service=service):
            sides = make({"start": "a"}), make({"start": "b", "install": ["npm i", "c"]})
            self.assertEqual(
                self.json("diff", *sides)["commands"],
                [
                    {"kind": "install", "targets": None, "old": [], "new": ["npm i", "c"]},
                    {"kind": "start", "targets": None, "old": ["a"], "new": ["b"]},
                ],
            )
            for style in "text", "markdown":
                self.assertIn("npm i", self.cli("diff", *sides, "--format", style).out)

    def test_a_lost_signature_is_listed(self):
        key = Identity(self.dir / "key", 2048)
        old, new = (self.project(app_id=None) for _ in range(2))
        signer = self.json("sign", old, "--key", key.stem)["signed_by"]
        self.assertEqual(self.json("diff", old, new)["signer"], {"old": signer, "new": None})
        self.assertIn("now: unsigned", self.cli("diff", old, new).out)

    def test_of_two_rules_that_widen_neither_hides_the_other(self):
        new = grant("/a") + specified("/a", "r--", BACKUP) + request("system", "/a", "r--")
        found = self.json("diff", self.project(), self.project(acl=new), status=1)["widened"]
        self.assertEqual(len(found), 3)

    def test_another_spelling_changes_nothing_and_links_are_listed_beside(self):
        array = '[self.access]\na = [{group = "OthersDec", access = "r--"}]\n[self.link]\nx = "y"'
        said = self.cli(*self.sides(grant("/a"), array)).out
        self.assertIn("Both versions allow the same", said)
        self.assertIn("/x/ led to itself, and now leads to /y/", said)

    def test_an_invalid_side_is_never_no_change(self):
        self.assertNotIn("widened", self.json(*self.sides("[slef]", ""), status=1))
        self.assertIn(
            "could not be compared",
            self.cli(*self.sides("", "[slef]"), "--format", "markdown", status=1).out,
        )
        self.refused("id-mismatch", "diff", "fixtures/notes", "fixtures/backup")

    def test_a_side_may_come_through_a_pipe(self):
        self.cli(
            "diff",
            "/dev/stdin",
            "fixtures/notes",
            input=(self.fixtures / "notes/acl.cfg").read_bytes(),
        )
        self.refused("not-a-package", "diff", "/dev/stdin", "fixtures/notes", input=b"")

    def test_markdown_keeps_a_path_as_text(self):
        said = self.cli(
            *self.sides("", f"[self.access]\n'{HOSTILE}' = 'rwxrwxrwx---rwxr--'"),
            "--format",
            "markdown",
            status=1,
        ).out
        self.assertIn("### Wider than before\n- <code>/&#60;b&#62;", said)
        self.assertIn("<code>&#64;all", said)
        self.assertNotRegex(re.sub("</?code>", "", said), r"[<>`|@\[\\]")
