"""A sandbox leaves its host as it was, and sees only what it needs of it."""

import os
from pathlib import Path

from tests.support import namespaces
from tests.support.harness import NOBODY, write_files
from tests.support.sandboxes import OnOwnHost, descendants_of, needs_superuser

STAY = "--", "sh", "-c", "echo up; exec sleep 600"


class Unchanged(OnOwnHost):
    def picture(self):
        addresses = self.execute(["sh", "-ec", "ip address; ip route show table all"]).out
        return Path("/proc/self/mountinfo").read_text(), addresses, os.stat("/dev/net/tun")[:6]

    def test_shared_mounts_and_the_network_stay_as_they_were(self):
        before = self.picture()
        self.assertRegex(before[0], "/srv/disk .* shared:")
        self.cli("install", self.project(service={"install": "true"}), "--scripts", "sandbox")
        self.assertEqual(self.picture(), before)
        service = self.serve("notes", *STAY)
        self.assertEqual(self.picture(), before)
        service.terminate()
        service.wait(60)
        self.assertEqual(self.picture(), before)

    def test_only_decapps_own_keepers_are_the_superuser(self):
        self.install()
        processes = descendants_of(self.serve("notes", *STAY).pid)
        self.assertIn(("slirp4netns", {NOBODY}), processes.values())
        for pid, (name, uids) in processes.items():
            if 0 in uids:  # a keeper holds only its line to decapp, and hears of its children
                self.assertEqual((name, len(os.listdir(f"/proc/{pid}/fd"))), ("decapp", 2))

    def test_apparmors_ban_on_user_namespaces_is_named(self):
        needs_superuser()
        self.install()
        namespaces.mount(self, Path("/proc/sys/kernel"))
        write_files("/proc/sys/kernel", {"apparmor_restrict_unprivileged_userns": "1\n"})
        write_files("/opt", {"bwrap": "#!/bin/sh\nexit 1"})
        os.chmod("/opt/bwrap", 0o755)
        self.env["PATH"] = "/opt:/usr/bin"
        self.assertRegex(self.cli("run", "notes", *STAY, status=125).err, "(?s)AppArmor.*sysctl")

    def test_the_network_helper_sees_no_data_and_no_root(self):
        self.install()
        processes = descendants_of(self.serve("notes", *STAY).pid)
        (helper,) = [pid for pid, (name, _) in processes.items() if name == "slirp4netns"]
        self.assertEqual(sorted(os.listdir(f"/proc/{helper}/root")), ["etc", "run"])
