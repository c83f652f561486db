"""An upgrade whose requests are deferred keeps what was approved and is still wanted."""

import json
import re

from tests.support.harness import grant, request, without_ids
from tests.support.ids import BACKUP, NOTES
from tests.support.logs import denial
from tests.support.syncing import Syncing

IN_ZONE = ', zone_category = "current-zone"'
PLACES = "/", "/notes", "/notes/2026", "/secret"


def asking(*rules):
    """Each is a path, an access and perhaps more conditions."""
    lines = (request(NOTES, *rule).split("\n")[1] for rule in rules)
    return f"[{NOTES}.specified]\n" + "\n".join(lines)


READ, WRITE = asking(("/notes", "r--")), asking(("/notes", "rw-"))


class Deferring(Syncing):
    def setUp(self):
        super().setUp()
        self.install()

    def upgrade(self, acl, *options):
        package = self.project("backup", acl, str(self.made))
        return self.json("install", package, *options or ["--defer"])

    def access(self, category="current-zone"):
        """What backup holds on each of PLACES."""
        self.assert_in_step(NOTES)
        asked = {"app": NOTES, "from_app": BACKUP, "from_category": category}
        found = self.batch([{**asked, "path": it, "access": bit} for it in PLACES for bit in "rw"])
        bits = ["rw"[at % 2] * answer["allow"] for at, answer in enumerate(found)]
        return [bits[at] + bits[at + 1] for at in range(0, len(bits), 2)]

    def parts(self):
        return [(it["path"], it["state"], it["access"]) for it in self.rules("--origin", "request")]

    def test_more_bits_wait_and_the_approved_ones_stay(self):
        self.install("backup", READ)
        said = self.cli("install", self.project("backup", WRITE, "2"), "--defer").out
        self.assertRegex(said, "asks to read and write .*\n.*left pending.*\n.*may still read")
        self.assertEqual(self.access(), ["", "r", "r", ""])
        self.assertEqual(
            self.parts(), [("/notes/", "active", "r--"), ("/notes/", "pending", "rw-")]
        )
        (exported,) = json.loads(self.cli("export", "notes").out)["access"]["list"]
        self.assertEqual(exported["access"]["Specified"]["access"], 4)
        self.assertRegex(self.cli("rules").out, "active .* r-- .*\n.* pending .* rw- ")
        self.assertIn("[write is pending]", self.cli("history", "backup").out)
        self.cli("approve", "backup")
        self.assertEqual(self.parts(), [("/notes/", "active", "rw-")])
        self.assertEqual(self.access(), ["", "rw", "rw", ""])

    def test_a_revocation_takes_all_of_it(self):
        self.install("backup", READ)
        self.upgrade(WRITE)
        self.cli("revoke", "backup", self.rules("--state", "pending")[0]["id"])
        self.assertEqual(self.parts(), [("/notes/", "revoked", "rw-")])
        self.upgrade(READ, "--yes")
        self.assertEqual(self.access(), [""] * 4)

    def test_what_is_no_longer_wanted_goes_and_does_not_come_back(self):
        self.install("backup", WRITE)
        self.upgrade(asking(("/notes", "r-x")))
        self.assertEqual(self.access(), ["", "r", "r", ""])
        self.upgrade(WRITE)
        self.assertEqual(self.access(), ["", "r", "r", ""])
        self.upgrade(READ, "--strict")
        self.assertEqual(self.parts(), [("/notes/", "active", "r--")])

    def test_the_same_package_changes_nothing_and_a_rollback_asks_for_all_of_it(self):
        self.install("backup", READ)
        wider = self.project("backup", WRITE, "2")
        self.cli("install", wider, "--defer")
        self.assertEqual(self.json("install", wider, "--defer")["action"], "none")
        self.cli("rollback", "backup")
        self.refused("consent-needed", "rollback", "backup", status=3)
        self.cli("rollback", "backup", "--defer")
        self.assertEqual(len(self.parts()), 2)

    def test_check_explain_and_the_report_propose_the_rest(self):
        self.install(acl=grant("/notes"), version="2")
        self.install("backup", READ)
        self.upgrade(WRITE)
        denied = self.check("notes", "/notes", "--from-app", "backup", "--access=w")
        self.assertRegex(denied["suggestion"], "^decapp approve ")
        self.assertEqual([it["overrides"]["path"] for it in denied["cautions"]], ["/notes/"])
        log = self.write("stack.log", denial(BACKUP, "-w-", NOTES, "/notes"))
        self.assertEqual(self.json("explain", log)["denials"][0]["next"], "approve")
        self.assertIn(denied["suggestion"], self.cli("report").out)

    def test_the_report_has_an_override_by_the_approved_part_apart_from_the_rest(self):
        self.install(acl=grant("/notes", "---"), version="2")
        self.install("backup", READ)
        self.upgrade(WRITE)
        page = self.cli("report").out
        cards = re.findall(r"(?s)(override a denial|Pending requests).*?<kbd>decapp (\w+)", page)
        self.assertEqual(cards, [("override a denial", "revoke"), ("Pending requests", "approve")])

    def test_the_policys_approval_stays_for_the_part_that_it_gave(self):
        self.install(acl=grant("/notes"), version="2")
        self.configure(f"stack: {self.stack.url}\nrequests: [{{access: r--, action: approve}}]")
        self.upgrade(asking(("/notes", "r--", IN_ZONE)))
        self.upgrade(asking(("/notes", "rw-", IN_ZONE)))
        self.assertEqual([it["approved_by"] for it in self.rules("backup")], ["policy", None])
        self.cli("install", self.project(acl=grant("/notes", "---"), version="3"))
        self.assertEqual(self.parts(), [("/notes/", "pending", "rw-")])

    def test_a_request_that_is_held_near_a_revocation_keeps_its_approval_too(self):
        self.install("backup", asking(("/notes", "r--"), ("/notes/2026", "r--")))
        self.cli("revoke", "backup", self.rules()[0]["id"])
        self.upgrade(WRITE, "--yes")
        self.assertEqual(self.access(), ["", "r", "r", ""])

    def test_another_app_with_the_id_keeps_nothing(self):
        self.install("backup", READ)
        self.cli("install", self.project("other", WRITE, app_id=BACKUP), "--replace", "--defer")
        self.assertEqual(self.access(), [""] * 4)

    def test_the_plan_says_what_the_policy_takes_away(self):
        self.install("backup", READ)
        self.configure("requests: [{access: w, action: deny}]")
        said = self.cli("install", self.project("backup", WRITE, "2"), "--defer").out
        self.assertIn("can then no longer read", said)

    # Each has the approved rules, the wanted ones, and what is held while those wait.
    OTHER_KEYS = [
        ([("/notes/2026", "r--")], [("/notes", "rw-")], ["", "", "r", ""]),
        ([("/notes", "r--")], [("/notes/2026", "rw-")], ["", "", "r", ""]),
        ([("/", "rw-")], [("/", "r--"), ("/notes", "rw-")], ["r", "rw", "rw", "r"]),
        ([("/notes", "r--", IN_ZONE)], [("/notes", "r--")], ["", "r", "r", ""]),
        ([("/notes", "r--")], [("/notes", "r--", IN_ZONE)], ["", "r", "r", ""]),
        ([("/notes", "r--")], [("/", "r--", IN_ZONE)], ["", "r", "r", ""]),
        ([("/", "r--", IN_ZONE)], [("/notes", "r--")], ["", "r", "r", ""]),
        ([("/", "r--"), ("/secret", "---")], [("/", "r--")], ["r", "r", "r", ""]),
        ([("/", "r--"), ("/secret", "---")], [("/", "rw-", IN_ZONE)], ["r", "r", "r", ""]),
        ([("/", "r--"), ("/secret", "---")], [("/", "r--"), ("/secret", "-w-")], ["r"] * 3 + [""]),
        ([("/secret", "r--")], [("/notes", "r--")], [""] * 4),
        ([("/", "r--"), ("/notes/2026", "r--")], [("/notes", "r--")], ["", "r", "r", ""]),
        (
            [("/", "r--"), ("/notes", "-w-"), ("/notes/2026", "r--")],
            [("/", "r--"), ("/secret", "rw-")],
            ["r", "", "r", "r"],
        ),
        (
            [("/", "rw-"), ("/notes", "-w-", IN_ZONE)],
            [("/notes", "-w-", IN_ZONE), ("/notes/2026", "rw-")],
            ["", "w", "w", ""],
        ),
    ]

    def test_an_approval_outlasts_a_change_of_path_or_category(self):
        def declared():
            return [(it["key"], it["state"]) for it in without_ids(self.rules())]

        for approved, wanted, meanwhile in self.OTHER_KEYS:
            with self.subTest(approved=approved, wanted=wanted):
                self.upgrade(asking(*wanted), "--yes")
                in_the_end, far = declared(), self.access("friend-zone")
                self.upgrade(asking(*approved), "--yes")
                far = [
                    "".join(bit for bit in had if bit in asked)
                    for had, asked in zip(self.access("friend-zone"), far)
                ]
                for _ in range(2):  # one upgrade may follow another before anyone answers
                    self.upgrade(asking(*wanted))
                    self.assertEqual((self.access(), self.access("friend-zone")), (meanwhile, far))
                self.cli("approve", "backup")
                self.assertEqual(declared(), in_the_end)
                self.cli("uninstall", "backup")

    def test_what_was_carried_over_goes_with_the_request_in_its_place(self):
        self.install("backup", asking(("/notes/2026", "r--")))
        self.upgrade(READ)
        self.assertEqual([it["carried_over"] for it in self.rules()], [True, False])
        self.cli("revoke", "backup", self.rules("--state", "pending")[0]["id"])
        self.assertEqual(self.parts(), [("/notes/", "revoked", "r--")])

    def test_refusing_a_request_uncovers_no_other(self):
        self.install("backup", asking(("/", "r--"), ("/notes/2026", "-w-")))
        self.upgrade(asking(("/", "r--"), ("/notes", "rw-")))
        self.assertEqual(self.access(), ["r", "r", "w", "r"])
        (asked,) = [it for it in self.rules("--state", "pending") if it["path"] == "/notes/"]
        self.cli("revoke", "backup", asked["id"])
        self.assertEqual(self.access(), ["r", "r", "", "r"])
        self.cli("approve", "backup")
        self.assertEqual((self.access(), len(self.parts())), (["r"] * 4, 2))

    def test_refusing_a_request_uncovers_none_for_nearer_callers(self):
        self.install("backup", asking(("/", "r--", IN_ZONE), ("/notes/2026", "---")))
        self.upgrade(asking(("/", "r--", IN_ZONE), ("/notes", "-w-")))
        (asked,) = [it for it in self.rules("--state", "pending") if it["path"] == "/notes/"]
        self.cli("revoke", "backup", asked["id"])
        self.assertEqual(self.access(), ["r", "r", "", "r"])
        self.cli("approve", "backup")
        self.assertEqual((self.access(), self.access("friend-zone")), (["r"] * 4, [""] * 4))

    def test_nothing_is_carried_over_if_nothing_waits(self):
        self.install("backup", asking(("/", "r--"), ("/notes/2026", "r--")))
        self.upgrade(READ)
        self.assertEqual(self.parts(), [("/notes/", "active", "r--")])

    def test_lifting_a_denial_that_was_carried_over_has_the_cautions_of_what_it_uncovers(self):
        self.install(acl=grant("/", "---"), version="2")
        self.install("backup", asking(("/", "r--"), ("/secret", "---")))
        self.upgrade(asking(("/", "r--")))
        (question,) = self.rules("--state", "pending")
        self.assertRegex(question["text"], "^/secret/ .* asks to read")
        self.assertTrue(question["cautions"])
        self.assertTrue(self.json("approve", "backup", question["id"])["cautions"])
        self.assertEqual(self.parts(), [("/", "active", "r--")])

    def test_an_approval_that_moved_to_a_longer_path_gets_past_no_denial(self):
        self.install(acl=grant("/secret", "---") + '"/" = "rwxrwx------rwx---"', version="2")
        self.install("backup", asking(("/", "r--")))
        self.upgrade(asking(("/notes/2026", "r--"), ("/secret", "r--")))
        self.assertEqual(self.access(), ["", "", "r", ""])
        closed = self.json("access", "add", "notes", "/notes", "--access=rwxrwx------rwx---")
        self.assertEqual([it["need"] for it in closed["suspended"]], ["lapsed"])
        self.assertEqual(self.access(), [""] * 4)

    def test_an_approved_part_that_would_open_something_is_pending_too(self):
        from_friend = ', zone = "5r4MYfFJ7ktzBzSi1sWmU7BJLgpEEdp8ukbWemsFuQc1"'
        above = "/", "r--", from_friend
        self.install("backup", asking(above, ("/notes", "r--", from_friend), ("/notes/a", "---")))
        wider = self.project("backup", asking(above, ("/notes", "rw-", from_friend)))
        said = self.cli("install", wider, "--defer")
        self.assertEqual(self.parts(), [("/notes/", "pending", "rw-"), ("/", "pending", "r--")])
        self.assertIn("can then no longer read", said.out)
