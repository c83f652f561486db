"""Files that generations share, as install commands and services see them."""

import json
import os
import stat

from tests.cli.apps.test_sharing import Upgrading
from tests.support.archives import files_of
from tests.support.harness import tree
from tests.support.ids import NOTES
from tests.support.sandboxes import Sandboxed


class SharedInSandboxes(Upgrading, Sandboxed):
    def build(self, script, version, mode, status=0):
        files = {
            "package.cfg": json.dumps({"install": "sh -e setup"}),
            "setup": script,
            "kept": "packaged",
            "patched": "packaged",
        }
        package = self.package(files, "bzip2")
        self.cli(*self.installing(package, version), "--scripts", mode, status=status)

    def test_commands_write_to_copies_and_what_they_leave_is_shared(self):
        modules = "mkdir -p modules/a; echo a > modules/a/same; touch modules/tool;"
        for mode in "sandbox", "host":
            self.build(f"{modules} echo 1 > modules/a/version", 1, mode)
            before = tree(self.service(1))
            patching = f"""test -z "$(find . -type f -links +1)"; {modules}
                echo 2 > modules/a/version; chmod +x modules/tool; printf P 1<> patched"""
            self.build(f"{patching}; rm kept; false", 2, mode, status=4)
            self.build(patching, 2, mode)
            self.assertEqual(self.shared(1, 2), {"package.cfg", "kept", "modules/a/same"})
            self.assertEqual(tree(self.service(1)), before)
            built = files_of(self.service(2))
            self.assertEqual((built["patched"], built["modules/a/version"]), (b"Packaged", b"2\n"))
            self.assertEqual(os.listdir(self.service(2).parent), ["service"])
            self.build(modules, 3, mode)
            self.assertEqual((self.service(3) / "patched").read_text(), "packaged")
            for command in ["verify"], ["rollback", NOTES], ["uninstall", NOTES]:
                self.cli(*command)

    def test_a_link_that_earlier_commands_left_is_not_followed(self):
        outside = self.write("outside/file", "text\n")
        outside.chmod(0o644)
        self.build(f"ln -s '{outside.parent}' modules", 1, "sandbox")
        self.build("mkdir modules; echo text > modules/file; chmod 644 modules/file", 2, "sandbox")
        self.assertEqual(outside.stat().st_nlink, 1)

    def test_the_service_can_read_shared_files_that_are_private(self):
        files = {"secret": (stat.S_IFREG | 0o600, "text")}
        self.put(files, 1)
        for version in 2, 3:  # the first shares with one that never ran, the second does not
            self.put(files, version)
            self.assertEqual(self.inside("cat secret", NOTES), "text")
            self.assertEqual(self.shared(version - 1, version), {"secret"})
        self.assertEqual((self.service(3) / "secret").stat().st_mode & 0o027, 0)
        self.cli("verify")
