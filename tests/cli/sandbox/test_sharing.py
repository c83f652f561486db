"""Files that generations share, as install commands and services see them."""

import stat

from tests.cli.apps.test_sharing import Upgrading
from tests.support.ids import NOTES
from tests.support.sandboxes import Sandboxed


class SharedInSandboxes(Upgrading, Sandboxed):
    def test_the_service_can_read_shared_files_that_are_private(self):
        files = {"secret": (stat.S_IFREG | 0o600, "text")}
        self.put(files, 1)
        for version in 2, 3:  # the first shares with one that never ran, the second does not
            self.put(files, version)
            self.assertEqual(self.inside("cat secret", NOTES), "text")
            self.assertEqual(self.shared(version - 1, version), {"secret"})
        self.assertEqual((self.service(3) / "secret").stat().st_mode & 0o027, 0)
        self.cli("verify")
