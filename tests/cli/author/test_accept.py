"""`diff --accept`, and `diff` as annotations."""

import itertools
import json

from tests.support.harness import Case, grant, request, specified
from tests.support.ids import BACKUP, FRIEND, NOTES, OTHER


def group_rules(rules):
    return "[self.access]\n" + "".join(
        f'"{path}" = "rwxrwxrwx---rwx{others}"\n' for path, others in rules.items()
    )


class Reviewing(Case):
    def sides(self, old, new):
        return "diff", self.write("old.cfg", old), self.write("new.cfg", new)

    def digest(self, old, new, *options):
        return self.json(*self.sides(old, new), *options, status=None)["digest"]


class Accept(Reviewing):
    def test_it_lets_one_widening_pass_and_not_the_next(self):
        first, digest = self.sides("", grant("/a")), self.digest("", grant("/a"))
        for style in "text", "markdown", "github", "sarif":
            self.assertIn(f"--accept {digest}", self.cli(*first, "--format", style, status=1).out)
            self.assertIn("/a/", self.cli(*first, "--format", style, "--accept", digest).out)
        self.assertTrue(self.json(*first, "--accept", f" {digest.upper()} ")["accepted"])
        for wrong in digest[:8], "0" * 16, " ":
            self.assertFalse(self.json(*first, "--accept", wrong, status=1)["accepted"])

        merged = self.json(*self.sides(grant("/a"), grant("/a")), "--accept", digest)
        self.assertEqual((merged["digest"], merged["accepted"]), (None, False))
        for old in "", grant("/a"):
            said = self.cli(*self.sides(old, grant("/a", "rw-")), "--accept", digest, status=1).out
            self.assertIn("not what was accepted", said)
        commented = self.sides("", "// not portable\n" + grant("/a"))
        self.refused("strict", *commented, "--accept", digest, "--strict")

    def test_the_digest_follows_the_meaning_alone(self):
        old, asked = group_rules({"/gone": "r--"}), request(OTHER, "/x", "r--")
        new = group_rules({"/gone": "r--", "/a": "r--"}) + asked
        array = '[self.access]\n"a//" = [{group = "OthersDec", access = "r--"}] # why'
        digests = {
            self.digest(old, new),
            self.digest(old, new, "--app-id", NOTES),
            self.digest(old, f"# a comment\r\n\r\n{asked}{array}"),
            self.json("diff", self.project(acl=old), self.project(acl=new), status=1)["digest"],
        }
        self.assertEqual(len(digests), 1)

    def test_each_condition_is_part_of_it(self):
        versions = [
            *(request(app, "/a", "r--") for app in (OTHER, BACKUP, "system")),
            request(OTHER, "/a", "r--", ', zone_category = "friend-zone"'),
            request(OTHER, "/a", "r--", f', zone = "{FRIEND}"'),
            *(specified("/a", "r--", app) for app in (BACKUP, OTHER)),
            request(OTHER, "/b", "r--"),
            request(OTHER, "/a", "rw-"),
        ]
        self.assertEqual(len({self.digest("", new) for new in versions}), len(versions))

    def test_a_removed_denial_opens_what_the_rules_behind_it_give(self):
        readers = [specified(path, "r--", app) for path, app in (("/", BACKUP), ("/a", OTHER))]
        old = group_rules({"/a/b": "---"}) + readers[0] + readers[1].split("\n")[1]
        self.assertEqual(len({None, *(self.digest(old, new) for new in readers)}), 3)

    def test_it_names_the_targets_but_not_the_machine_that_compares(self):
        def digest(file_for, machine):
            files = {"default": "", **file_for}
            service = {"type": "node", "pack": ["src"], "app_acl_config": files}
            new = self.project(acl=grant("/a"))
            manifest = {**json.loads((new / "cyfs.config.json").read_text()), "service": service}
            self.write(new / "cyfs.config.json", json.dumps(manifest))
            self.configure(f"target: {machine}")
            return self.json("diff", self.project(), new, status=1)["digest"]

        found = [
            {digest(file_for, machine) for machine in ("a-b-c", "d-e-f", "g-h-i")}
            for file_for in (
                {"a-b-c": "acl.cfg"},
                {"d-e-f": "acl.cfg"},
                {"default": "acl.cfg", "a-b-c": "none.cfg"},
            )
        ]
        self.assertEqual([len(each) for each in found], [1, 1, 1])
        self.assertEqual(len(set.union(*found)), 3)

    def test_versions_with_one_digest_open_the_same(self):
        """Such as a grant with a denial below it, and the same grant without."""
        paths, choices = ["/", "/a", "/a/b"], [None, "---", "r--", "rw-"]

        def allowed(rules):
            deciding = (
                (path, max((it for it in rules if path.startswith(it)), key=len, default=None))
                for path in paths
            )
            return {(path, bit) for path, it in deciding for bit in rules.get(it, "") if bit != "-"}

        versions = [
            {path: bits for path, bits in zip(paths, chosen) if bits}
            for chosen in itertools.product(choices, repeat=len(paths))
        ]
        for old in {}, {"/": "r--", "/a": "---"}:
            opened_by = {None: set()}
            for new in versions:
                opened = allowed(new) - allowed(old)
                digest = self.digest(group_rules(old), group_rules(new))
                self.assertEqual(opened_by.setdefault(digest, opened), opened, (old, new))


class Annotations(Reviewing):
    def test_they_point_at_the_line_that_widens(self):
        old = self.project(acl=group_rules({"/a": "r--", "/a/b": "---", "/c": "r--", "/d": "r--"}))
        new = self.project(acl="\n" + group_rules({"/c": "rw-", "/a": "r--", "/e": "r--"}))
        expected = [(f"{new.name}/acl.cfg", line) for line in (4, 3, 5)]
        said = self.cli("diff", old, new, "--format", "github", status=1).out.splitlines()
        self.assertEqual(
            [line.split("::")[1] for line in said],
            [f"error file={file},line={line},col=1,title=widened" for file, line in expected],
        )
        self.assertIn("removed", said[0])
        digest = self.json("diff", old, new, status=1)["digest"]
        for options, status, level in ([], 1, "error"), (["--accept", digest], 0, "note"):
            report = self.cli("diff", old, new, "--format=sarif", *options, status=status).out
            results = json.loads(report)["runs"][0]["results"]
            places = [result["locations"][0]["physicalLocation"] for result in results]
            self.assertEqual(
                [(it["artifactLocation"]["uri"], it["region"]["startLine"]) for it in places],
                expected,
            )
            self.assertEqual({result["level"] for result in results}, {level})

    def test_a_narrowing_gives_none_and_a_mistake_gives_its_own(self):
        self.assertEqual(self.cli(*self.sides(grant("/a"), ""), "--format=github").out, "")
        said = self.cli(*self.sides("", "[slef]"), "--format=github", status=1).out
        self.assertIn("::error file=new.cfg,line=1,col=2,title=unknown-section::", said)
