"""An install asks the stack for its version, if the app has bounds and the host sets none."""

import json

from tests.support.harness import write_files
from tests.support.ids import NOTES
from tests.support.stack import stay_away
from tests.support.syncing import Syncing


class Version(Syncing):
    def installing(self, **bounds):
        files = {"service/package.cfg": "{}", "dep/dependent.cfg": json.dumps(bounds)}
        return "install", write_files(self.dir / "app", files), "--app-id", NOTES

    def test_a_version_outside_the_bounds_is_a_warning(self):
        for bounds in {"min": "1.1.0"}, {"min": "1.1.0.0", "max": "1.1"}, {"max": "9"}:
            self.assertEqual(self.codes(*self.installing(**bounds)), [])
        for bounds in {"min": "9.0.0"}, {"min": "*", "max": "1.0.9"}:
            self.refused("strict", *self.installing(**bounds), "--strict")
            (found,) = self.json(*self.installing(**bounds))["diagnostics"]
            self.assertEqual((found["code"], found["line"]), ("stack-version", 1))
            self.assertIn("this host has 1.1.0.0", found["message"])

    def test_a_stack_that_does_not_say_draws_none(self):
        for self.stack.version in "nightly", "", None:
            self.assertEqual(self.codes(*self.installing(min="9", max="0.1"), "--dry-run"), [])
        self.stack.behave = stay_away
        self.assertEqual(self.codes(*self.installing(min="9"), "--dry-run"), [])

    def test_it_is_not_asked_without_need(self):
        self.cli(*self.installing(min="*"), "--dry-run")
        self.configure(f"stack: {self.stack.url}\nstack_version: 9.0.0")
        self.assertEqual(self.codes(*self.installing(min="9"), "--dry-run"), [])
        self.assertEqual(self.stack.connections, 0)
