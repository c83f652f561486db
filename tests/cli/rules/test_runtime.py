"""Run-time rules, selectors and objects."""

from tests.support.harness import Case, specified
from tests.support.ids import BACKUP, FILE, FRIEND, NOTES, OTHER

CLOSED = "rwxrwx------------"


class Runtime(Case):
    def setUp(self):
        super().setUp()
        self.install(acl=specified("/a", "r--", BACKUP))

    def test_a_runtime_rule_comes_before_the_grant_and_remove_takes_both(self):
        key = "notes", "/a", "--dec-id", BACKUP
        self.cli("access", "add", *key, "--access", "x")
        self.cli("access", "add", *key, "--access", "w")
        self.assertEqual(
            [(rule["origin"], rule["access"]) for rule in self.rules()],
            [("runtime", "-w-"), ("grant", "r--")],
        )
        self.assertFalse(self.may(BACKUP, "r", "notes", "/a"))
        self.cli("access", "remove", *key)
        self.assertEqual([rule["state"] for rule in self.rules()], ["revoked"])
        self.refused("not-found", "access", "remove", *key)

    def test_clear_leaves_grants_and_selectors(self):
        self.cli("access", "add", "notes", "/b", "--access", "rwx rwx --- --- rwx r--")
        self.cli("selector", "add", "notes", "*", "--access", CLOSED)
        self.assertTrue(self.may(OTHER, "r", "notes", "/b"))
        self.cli("access", "clear", "notes")
        self.assertEqual(list(self.states()), ["/a/"])
        self.assertEqual(self.json("selector", "list", "notes")["selectors"][0]["depth"], 1)

    def test_they_need_an_installed_app_or_the_system(self):
        self.refused("not-installed", "access", "add", OTHER, "/a", "--access", CLOSED)
        self.refused("not-installed", "object", "put", OTHER, FILE)
        self.cli("access", "add", "system", "/a", "--access", CLOSED)

    def test_bad_input_stores_nothing(self):
        self.refused("bad-path", "access", "add", "notes", "/a/..", "--access", CLOSED)
        self.refused("bad-path", "access", "add", "notes", "", "--access", CLOSED)
        self.refused("usage", "access", "add", "notes", "/a", status=2)
        self.refused(
            "bad-value",
            "selector",
            "add",
            "notes",
            "*",
            "--access",
            CLOSED,
            "--depth",
            256,
            status=2,
        )
        self.refused(
            "bad-selector", "selector", "add", "notes", "obj_type == x", "--access", CLOSED
        )
        self.assertIn(
            "| obj_type == x\n   |             ^\n",
            self.cli("selector", "add", "notes", "obj_type == x", "--access", CLOSED, status=1).err,
        )

    def test_a_selector_is_stored_in_the_stacks_spelling_and_replaced_by_its_key(self):
        for depth in 0, 7:
            self.cli(
                "selector",
                "add",
                "notes",
                "object_category == core",
                "--access",
                "r",
                "--dec-id",
                BACKUP,
                "--depth",
                depth,
            )
        self.assertRegex(
            self.cli("selector", "list", "notes").out,
            r"ACCESS +SELECTOR\n.*obj_category == core .*depth 7\n$",
        )
        self.cli("selector", "remove", "notes", "obj_category == core", "--dec-id", BACKUP)
        self.assertEqual(self.json("selector", "list", "notes")["selectors"], [])

    def test_an_object_belongs_to_the_app_that_put_it(self):
        self.install("backup")
        first = self.json(
            "object",
            "put",
            "notes",
            FILE,
            "--access",
            CLOSED,
            "--author",
            FRIEND,
            "--create-time",
            2**64 - 1,
        )["object"]
        self.refused("not-owner", "object", "put", "backup", FILE)
        self.refused("not-owner", "object", "remove", "backup", FILE)
        self.cli("object", "put", "notes", FILE, "--access", "rwxrwx------rwxr--")
        second = self.json("object", "show", "notes", FILE)["object"]
        self.assertEqual(
            second, {**first, "access": "rwxrwx------rwxr--", "latest_put": second["latest_put"]}
        )
        self.assertEqual(
            self.check("backup", "--object", FILE, "--from-app", "backup")["reason"],
            "unknown-object",
        )
        self.cli("object", "remove", "notes", FILE)
        self.refused("not-found", "object", "show", "notes", FILE)

    def test_they_survive_upgrade_and_rollback_and_go_with_uninstall(self):
        def held():
            return (
                len(self.rules("--origin", "runtime")),
                len(self.json("selector", "list", NOTES)["selectors"]),
                self.json("object", "show", NOTES, FILE, status=None)["ok"],
            )

        self.cli("access", "add", "notes", "/b", "--access", CLOSED)
        self.cli("selector", "add", "notes", "*", "--access", CLOSED)
        self.cli("object", "put", "notes", FILE)
        self.install(version="2")
        self.assertEqual(held(), (1, 1, True))
        self.cli("rollback", "notes", "--yes")
        self.assertEqual(held(), (1, 1, True))
        self.cli("uninstall", "notes")
        self.install()
        self.assertEqual(held(), (0, 0, False))
