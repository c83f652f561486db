"""The crate's example against the stand-in. It needs `./dev bindings`, so `./dev test` skips it."""

import json
import os

from tests.support.harness import BUILD, grant, request, write_files
from tests.support.ids import NOTES, SYSTEM
from tests.support.syncing import Syncing

BINDINGS = BUILD / "bindings"


class Example(Syncing):
    def test_it_installs_a_downloaded_folder_and_uninstalls_it(self):
        download = {
            "acl/acl.cfg": grant("/public") + request("system", "/friends", "r--"),
            "dep/dependent.cfg": json.dumps({"min": "*", "max": "*"}),
            "service/package.cfg": json.dumps({"install": ["npm i"], "start": "node main.js"}),
            "service/main.js": "",
            "service.dl": "what is left of a download",
            "web/index.html": "page",
        }
        folder = write_files(self.dir / "1.0.3", download)
        write_files(self.root, {"etc/app-manager/app-manager.toml": ""})
        self.configure(f"stack: {self.stack.url}\napp_manager: embedded")
        self.env["LD_LIBRARY_PATH"] = os.environ["LD_LIBRARY_PATH"]
        example = BINDINGS / "debug/examples/manager"
        said = self.execute([example, self.root, folder, NOTES, "notes", "1.0.3"]).out

        (web_id,) = self.stack.web.folders
        self.assertRegex(
            said,
            rf'(?s)^Install "notes" 1\.0\.3 .*/friends/ of system.*needs consent'
            rf".*skipped:\n  npm i\n.*web part is {web_id}\.\n"
            r'\nUninstall "notes".*\nUninstalled\.\n$',
        )
        self.assertEqual(said.count("warning["), 1, said)
        self.assertIn("warning[scripts-skipped]", said)
        self.assertIn("/friends/", str(self.stack.applied))
        self.assertEqual((self.versions(), self.stack.web.map, self.held(SYSTEM)), ({}, {}, set()))
        self.assert_in_step()
