"""The crate's example against the stand-in. It needs `./dev bindings`, so `./dev test` skips it."""

import json
import os
import re

from tests.support.harness import BUILD, grant, request, write_files
from tests.support.ids import NOTES, SYSTEM
from tests.support.syncing import Syncing

BINDINGS = BUILD / "bindings"


class Example(Syncing):
    def setUp(self):
        super().setUp()
        write_files(self.root, {"etc/app-manager/app-manager.toml": ""})
        self.configure(f"stack: {self.stack.url}\napp_manager: embedded")
        self.env["LD_LIBRARY_PATH"] = os.environ["LD_LIBRARY_PATH"]

    def manager(self, *step, status=0):
        """Each step is a process of its own."""
        done = self.execute([BINDINGS / "debug/examples/manager", self.root, NOTES, *step], status)
        self.questions = dict(re.findall(r"^Question (\w+)\n  (.*)", done.out, re.M))
        return done.out + done.err

    def download(self, version, granted, asked):
        files = {
            "acl/acl.cfg": grant("/public", granted) + request("system", "/friends", asked),
            "dep/dependent.cfg": json.dumps({"min": "*", "max": "*"}),
            "service/package.cfg": json.dumps({"install": ["npm i"], "start": "node main.js"}),
            "service/main.js": "",
            "service.dl": "what is left of a download",
            "web/index.html": "page",
        }
        return write_files(self.dir / version, files), "notes", version

    def friends(self):
        """The bits that the stack gives the app on that path of the system's."""
        return [it["access"]["Specified"]["access"] for it in self.stack.tables[SYSTEM].values()]

    def test_it_upgrades_unattended_and_a_person_answers_later(self):
        said = self.manager("install", *self.download("1.0", "r--", "r--"))
        (web_id,) = self.stack.web.folders
        self.assertRegex(said, rf'(?s)^Install "notes" .*  npm i\n.*web part is {web_id}\.\n')
        self.assertEqual(re.findall(r"warning\[(.*?)]", said), ["scripts-skipped"])
        ((reading, text),) = self.questions.items()
        self.assertEqual(text, '/friends/ of system: "notes" asks to read from anywhere')
        self.manager("answer", reading, "yes")
        self.assertEqual((self.questions, self.friends()), ({}, [4]))

        self.manager("install", *self.download("1.1", "r--", "rw-"))
        (writing,) = self.questions
        self.assertEqual((self.versions(), self.friends()), ({"notes": "1.1"}, [4]))
        self.assertIn("no longer asks", self.manager("answer", reading, "yes", status=1))

        wider = self.download("2.0", "rw-", "rw-")
        digest = re.search(r"consent to the plan (\w+)", self.manager("install", *wider))[1]
        self.assertEqual(self.versions(), {"notes": "1.1"})
        other = self.download("2.1", "rwx", "rw-")
        self.assertIn("plan-outdated", self.manager("accept", digest, *other, status=1))
        self.manager("accept", digest, *wider)
        self.assertEqual((self.versions(), list(self.questions)), ({"notes": "2.0"}, [writing]))
        self.manager("answer", writing, "yes")
        self.assertEqual(self.friends(), [6])

        self.manager("install", *self.download("2.2", "rw-", "rwx"))
        self.manager("answer", *self.questions, "no")
        self.assertEqual((self.questions, self.friends()), ({}, []))
        self.manager("uninstall")
        self.assertEqual((self.versions(), self.stack.web.map), ({}, {}))
        self.assert_in_step()
