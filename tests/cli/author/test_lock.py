"""`diff --lock`: a folder beside its permissions.lock."""

import json
import random
import re
import tomllib

from tests.support.archives import files_of, zip_bytes
from tests.support.harness import (
    CATEGORIES,
    HOSTILE,
    LINUX_TARGETS,
    Case,
    grant,
    request,
    specified,
    tree,
    write_files,
)
from tests.support.ids import FRIEND, NOTES, OTHER
from tests.support.locks import declared_rules, locked_rules

ARM = LINUX_TARGETS[1]


class Lock(Case):
    def update(self, app, *options):
        self.cli("diff", "--lock", "--update", app, *options)
        return (app / "permissions.lock").read_text()

    def changes(self, app, acl, file="acl.cfg"):
        """The paths that widen and narrow, in a change that must fail."""
        found = self.json("diff", "--lock", write_files(app, {file: acl}), status=1)
        self.assertEqual(found["diagnostics"][-1]["code"], "lock-outdated")
        return [[it["witness"]["path"] for it in found[key]] for key in ("widened", "narrowed")]

    def test_a_widening_that_was_reverted_fails_when_it_comes_again(self):
        narrow, wide = grant("/a"), grant("/a", "rw-")
        app = self.project(acl=narrow)
        self.refused("file-missing", "diff", "--lock", app, naming="--update")
        self.assertIn("# any other app may read from this zone", self.update(app))
        self.assertIn("up to date", self.cli("diff", "--lock", "--strict", cwd=app).out)
        for acl, changes in (wide, [["/a/"], []]), (narrow, [[], ["/a/"]]), (wide, [["/a/"], []]):
            self.assertEqual(self.changes(app, acl), changes)
            self.update(app)
            self.assertEqual(self.codes("diff", "--lock", app), [])
        self.assertFalse(self.root.exists())

    def test_a_rule_that_changes_no_decision_is_a_difference_too(self):
        app = self.project(acl=grant("/a"))
        self.update(app)
        for more in '"/a/b" = "rwxrwxrwx---rwxr--"', '[self.link]\n"/b" = "/a"':
            self.assertEqual(self.changes(app, grant("/a") + more), [[], []])

    def test_each_format_points_to_the_change(self):
        app = self.project()
        self.update(app)
        write_files(app, {"acl.cfg": grant("/a")})
        for format, expected in (
            ("github", r"::error file=acl.cfg,line=2,.*--update.*\n::error file=permissions.lock"),
            ("sarif", r'(?s)"ruleId": "widened".*"ruleId": "lock-outdated"'),
            ("markdown", r"(?s)### Wider than before.*out of date"),
        ):
            said = self.cli("diff", "--lock", "--format", format, cwd=app, status=1).out
            self.assertRegex(said, expected)
            self.assertNotIn("--accept", said)

    def test_only_the_rules_change_the_file(self):
        plain = grant("/a") + specified("/b", "r--", OTHER) + request("system", "/c", "-w-")
        respelt = (
            '// a comment\r\nSYSTEM.specified."c/" = {ACCESS = "-w-"}\r\n'
            "[self.specified.'/b/']\r\ndec_id = 'FRIEND'\r\naccess = 'r--'\r\n"
            '[self.access]\r\n"//a" = "rwxrwxrwx---rwxr--"'
        )
        expected = self.update(self.project(acl=plain))
        self.assertIn("this app asks to write from anywhere", expected)
        self.configure(f"target: {ARM}\naliases: {{FRIEND: {OTHER}}}")
        app = self.project("renamed", respelt, version="2", app_id=None)
        self.assertEqual(self.update(app), expected)
        self.assertFalse(self.json("diff", "--lock", "--update", app)["updated"])

    def test_other_wording_is_only_a_note(self):
        app = self.project(acl=grant("/a"))
        text = self.update(app)
        for saved, codes in (
            (text.replace("may read", "can read"), ["lock-outdated"]),
            (re.sub("#.*", "", text), ["lock-outdated"]),
            (text.replace("\n", "\r\n").rstrip().encode("utf-8-sig"), []),
            (text.encode("utf-16"), []),
        ):
            write_files(app, {"permissions.lock": saved})
            self.assertEqual(self.codes("diff", "--lock", app, "--strict"), codes)

    def test_every_target_is_listed(self):
        files = {"default": "acl.cfg", ARM.upper(): "arm.cfg", "same": "acl.cfg", 'no "rules"': ""}
        parts = {"app_acl_config": files, "dist_targets": [ARM]}
        app = self.portable_project(acl=grant("/a"), parts=parts, files={"arm.cfg": grant("/b")})
        listed = tomllib.loads(self.update(app))
        self.assertEqual(list(listed), ["lock_version", "default", ARM, 'no "rules"'])
        self.assertEqual(self.changes(app, grant("/b", "rw-"), "arm.cfg"), [["/b/"], []])
        self.assertIn(f"(for {ARM})", self.cli("diff", "--lock", app, status=1).out)
        self.update(app)
        self.assertEqual(self.changes(app, ""), [[], ["/a/"]])

        write_files(app, {"acl.cfg": grant("/a")})
        manifest = (app / "cyfs.config.json").read_text().replace('"arm.cfg"', '"acl.cfg"')
        self.assertEqual(self.changes(app, manifest, "cyfs.config.json"), [["/a/"], ["/b/"]])

    def test_a_broken_lock_never_passes_and_can_be_written_anew(self):
        app = self.project(acl=grant("/a"))
        text = self.update(app)
        for code, broken in (
            ("missing-field", ""),
            ("toml-syntax", f"<<<<<<< HEAD\n{text}=======\n>>>>>>> main\n"),
            ("bad-value", text.replace("lock_version = 1", "lock_version = 2")),
            ("bad-value", "lock_version = 1\ndefault = 1"),
            ("bad-access", text.replace("rwxr--", "rwxq--")),
            ("lock-outdated", text[: text.index("[default")]),
            ("limit", text + "".join(f"[t{number}]\n" for number in range(70))),
        ):
            write_files(app, {"permissions.lock": broken})
            self.refused(code, "diff", "--lock", app)
            self.assertIn("--update", self.cli("diff", "--lock", app, status=1).err)
            self.assertEqual(self.update(app), text)

    def test_a_command_that_fails_writes_nothing(self):
        app = self.project(acl=grant("/a"))
        self.update(app)
        archive = self.write("a.zip", zip_bytes(files_of(app)))
        for acl, args, code, status in (
            ("[slef.access]", ["--lock", "--update", app], "unknown-section", 1),
            (grant("/*"), ["--lock", "--update", "--strict", app], "strict", 1),
            ("", ["--update", app], "usage", 2),
            ("", ["--lock", "--update", "--base=main", app], "usage", 2),
            ("", ["--lock", "--accept=0", app], "usage", 2),
            ("", ["--lock", app, app], "usage", 2),
            ("", ["--lock", "--update", archive], "usage", 2),
            ("", ["--lock", "--update", app / "cyfs.config.json"], "usage", 2),
        ):
            before = tree(write_files(app, {"acl.cfg": acl}))
            self.refused(code, "diff", *args, status=status)
            self.assertEqual(tree(app), before)

    def test_it_lists_just_the_rules_that_an_install_registers(self):
        dice = random.Random(1)
        paths = ["/", "/a/", "/a/b/", "/笔记 #/", HOSTILE + "/", "/" + "p" * 4096 + "/"]
        choices = {"zone": [FRIEND], "zone_category": CATEGORIES, "dec_id": [OTHER, NOTES]}

        def entry(keys):
            pairs = {"access": dice.choice(["r--", "-wx", "---"])}
            pairs.update({key: dice.choice(choices[key]) for key in keys})
            return "{" + ", ".join(f'{key} = "{value}"' for key, value in pairs.items()) + "}"

        def table(header, value):
            chosen = [path.strip("/") or "/" for path in dice.sample(paths, dice.randint(0, 4))]
            return f"[{header}]\n" + "".join(f"{json.dumps(it)} = {value()}\n" for it in chosen)

        def entries(*shapes):
            return lambda: f"[{', '.join(map(entry, dice.sample(shapes, dice.randint(1, 3))))}]"

        for version in range(8):
            acl = (
                table("self.access", lambda: f'"{"".join(dice.choices(["rwx", "r--"], k=6))}"')
                + table("self.specified", entries(["zone"], ["dec_id"], list(choices)))
                + table(f"{OTHER}.specified", entries([], ["zone"], ["zone_category"]))
            )
            app = self.project(acl=acl, version=str(version))
            self.update(app)
            self.cli("diff", "--lock", app)
            self.cli("install", app, "--yes")
            self.assertCountEqual(locked_rules(app, NOTES), declared_rules(self.rules(), NOTES))
