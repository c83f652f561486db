"""A trial that a release left unfinished. Unlike test_compatibility.py, it needs a sandbox."""

from tests.support.harness import remove, wait_until
from tests.support.ids import app_id
from tests.support.roots import lay_out_format
from tests.support.sandboxes import OFFLINE, Sandboxed


class Format3Trial(Sandboxed):
    def test_a_replacement_that_was_on_trial_is_undone_when_it_fails(self):
        remove(self.root)
        lay_out_format(self, 3)
        self.configure(OFFLINE)
        self.assertEqual(self.states("journal"), {"/pages/": "active"})
        self.start("run", "journal")
        events = self.root / "data/app" / app_id("diary") / "events"
        wait_until(lambda: events.read_text().endswith("start 2\n"))
        self.assertEqual(
            self.states("diary"),
            {"/days/": "active", "/inbox/diary/": "active", "/archive/": "revoked"},
        )
        self.assertEqual(self.json("show", "diary")["app"]["previous_version"], "1")
