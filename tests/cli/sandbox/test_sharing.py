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
            "setup": f"m=node_modules; {script}",
            "kept": "packaged",
            "patched": "packaged",
        }
        package = self.package(files, "bzip2")
        self.cli(*self.installing(package, version), "--scripts", mode, status=status)

    def test_commands_write_to_copies_and_what_they_leave_is_shared(self):
        modules = "mkdir -p $m/a; echo a > $m/a/same; touch $m/tool;"
        for mode in "sandbox", "host":
            self.build(f"{modules} echo 1 > $m/a/version", 1, mode)
            before = tree(self.service(1))
            patching = f"""test -z "$(find . -type f -links +1)"; {modules}
                echo 2 > $m/a/version; chmod +x $m/tool; printf P 1<> patched"""
            self.build(f"{patching}; rm kept; false", 2, mode, status=4)
            self.build(patching, 2, mode)
            self.assertEqual(self.shared(1, 2), {"package.cfg", "kept", "node_modules/a/same"})
            self.assertEqual(tree(self.service(1)), before)
            built = files_of(self.service(2))
            self.assertEqual(built["patched"], b"Packaged")
            self.assertEqual(built["node_modules/a/version"], b"2\n")
            self.assertEqual(os.listdir(self.service(2).parent), ["service"])
            self.build(modules, 3, mode)
            self.assertEqual((self.service(3) / "patched").read_text(), "packaged")
            for command in ["verify"], ["rollback", NOTES], ["uninstall", NOTES]:
                self.cli(*command)

    def test_what_commands_built_is_verified_and_repaired_with_the_rest(self):
        script = "mkdir $m; echo x > $m/x; ln -s x $m/link; echo > \"$(printf 'not utf-8 \\377')\""
        for version in 1, 2:
            self.build(script, version, "sandbox")
        whole, modules = tree(self.service(1)), self.service(2) / "node_modules"
        (modules / "x").write_text("y\n")
        for name in "link", os.fsdecode(b"../not utf-8 \377"):
            (modules / name).unlink()
        self.assertEqual(self.codes("verify", status=1), ["damaged"] * 3)
        self.refused("damaged", "rollback", NOTES, naming="node_modules/x")
        self.build(script, 2, "sandbox")
        self.assertEqual((tree(self.service(1)), tree(self.service(3))), (whole, whole))
        for command in ["verify"], ["rollback", NOTES], ["verify"]:
            self.cli(*command)

    def test_a_link_that_earlier_commands_left_is_not_followed(self):
        outside = self.write("outside/file", "text\n")
        outside.chmod(0o644)
        self.build(f"ln -s '{outside.parent}' $m", 1, "sandbox")
        self.build("mkdir $m; echo text > $m/file; chmod 644 $m/file", 2, "sandbox")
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
