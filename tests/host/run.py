"""The .deb on a booted Debian, under systemd: `python3 -m tests.host.run IMAGE DEB [PATTERN]`.

All tests share one machine, since it takes long to boot. Each has an app of its own name.
"""

import shlex
import sys
import tempfile
import unittest
from pathlib import Path

from tests.host import data, starting, steering, tutorial
from tests.host.case import OnHost, booted, build_against

MODULES = starting, steering, data, tutorial
MOUNTS = "cat /proc/1/mountinfo"


class Sandbox(OnHost):
    def test_the_mount_table_is_the_same_before_and_after(self):
        self.sh("""mount -t tmpfs disk /mnt; mkdir /mnt/below; mount -t tmpfs below /mnt/below""")
        before = self.sh(MOUNTS)
        for mount_point in "/dev/pts", "/dev/shm", "/sys/fs/cgroup", "/mnt/below":
            self.assertRegex(before, f" {mount_point} \\S+ shared:")
        self.enable("mounts", install="true")
        self.assertEqual(self.sh(MOUNTS), before)
        self.sh("systemctl stop decapp-app@mounts")
        self.assertEqual(self.sh(MOUNTS), before)

    def test_root_and_an_ordinary_user_reach_the_network_and_the_stub_resolver(self):
        self.sh("""ip address add 10.0.2.50/32 dev lo; ip address add fd77::50/128 dev lo
            systemd-run --unit greeter systemd-socket-activate -l 7000 --accept --inetd echo hello
            useradd --create-home owner; test -L /etc/resolv.conf""")
        self.wait_for("bash -c 'cat < /dev/tcp/127.0.0.1/7000'")
        script = """ip -brief address show tap0 | grep -c ' UP .* fe80::'
            for address in fd77::50 10.0.2.50; do cat < /dev/tcp/$address/7000; done
            getent ahostsv4 only-the-stub-knows.localhost | grep -c STREAM
            cat 2> /dev/null < /dev/tcp/127.0.0.1/7000 || echo refused"""
        for user in "", "runuser -u owner -- ":
            self.sh(user + self.install_command("network"))
            said = self.sh(f"{user}decapp run network -- bash -ec {shlex.quote(script)}")
            self.assertEqual(said, "1\nhello\nhello\n1\nrefused\n")


class Unit(OnHost):
    def test_it_runs_unprivileged_and_limited_logs_to_the_journal_and_stops_cleanly(self):
        self.enable("plain")
        self.wait_for_output("plain", "warned")
        users = {(user, command) for _, user, command in self.processes("plain")}
        self.assertEqual({command for user, command in users if user != "decapp-app"}, {"decapp"})
        self.assertIn(("decapp-app", "slirp4netns"), users)
        group = self.sh("systemctl show -P ControlGroup decapp-app@plain").strip()
        limits = self.sh(f"cd '/sys/fs/cgroup{group}'; cat memory.max pids.max")
        self.assertEqual(limits.split(), [str(1 << 30), "512"])
        self.sh("systemctl stop decapp-app@plain")
        self.assertEqual(self.state("plain"), ("inactive", "success", 0))
        self.assertEqual(self.processes("plain"), [])

    def test_it_is_restarted_after_the_app_its_network_or_decapp_crashes(self):
        self.enable("crashing")
        for restarts, victim in enumerate(("sleep", "slirp4netns", "decapp"), 1):
            self.wait_for("pgrep --exact sleep --euid decapp-app")
            found = [int(pid) for pid, _, name in self.processes("crashing") if name == victim]
            self.sh(f"kill -KILL {min(found)}")
            self.wait_for_output("crashing", "version 1", 1 + restarts)
            self.assertEqual(self.state("crashing"), ("active", "success", restarts))
        self.wait_for_output("crashing", "lost its network")

    def test_one_with_nothing_to_run_ends_quietly(self):
        self.enable("idle")
        self.sh(self.install_command("idle", 2, start=""))
        self.assert_ends_quietly("idle")
        self.sh("decapp uninstall idle; systemctl start decapp-app@idle")
        self.assert_ends_quietly("idle")
        self.wait_for_output("idle", "no app named")

    def test_after_a_power_cut_the_next_boot_runs_what_was_just_installed(self):
        self.enable("kept")
        self.enable("gone")
        self.sh("decapp uninstall gone; sync")
        self.assert_ends_quietly("gone")
        upgrade = self.install_command("kept", 2, install="cp version built")
        self.sh(f"{upgrade}; echo unsynced > /root/control")
        self.machine.reboot()
        self.assertNotIn("unsynced", self.machine.attempt("cat /root/control")[1])
        self.wait_for_output("kept", "version 2")
        self.assertEqual(self.sh("decapp run kept -- cat built"), "version 2\n")
        self.sh("decapp verify")
        self.assertEqual(self.sh("decapp run kept -- find . -type f -links 2"), "./unchanged\n")
        self.assertEqual(self.state("kept"), ("active", "success", 0))
        self.assert_ends_quietly("gone")


class Package(OnHost):
    def test_an_upgrade_leaves_services_running_and_removal_stops_them(self):
        self.enable("packaged")
        self.sh(self.install_command("started") + " --start")
        self.addCleanup(self.sh, "dpkg --install /root/build/*.deb")
        running = self.processes("packaged")[0]
        self.sh("dpkg --install /root/build/*.deb")
        self.assertIn(running, self.processes("packaged"))
        self.sh("dpkg --remove decapp")
        self.assertEqual(self.processes("packaged"), [])
        self.assertEqual(self.state("packaged"), ("inactive", "success", 0))
        self.sh("! pgrep --exact decapp")
        self.sh("dpkg --purge decapp; test -f /var/lib/decapp/registry.db")
        self.assertEqual(self.sh("find /etc/systemd -name 'decapp*'"), "")

    def test_it_accepts_each_library_under_its_name_in_debian_13(self):
        depends = self.sh("dpkg-query --show --showformat '${Depends}' decapp").split(", ")
        for name in "libarchive13", "libcurl4", "libssl3":
            self.assertEqual([it for it in depends if name in it], [f"{name}t64 | {name}"])


def main(image, deb, pattern=""):
    loader = unittest.TestLoader()
    loader.testNamePatterns = [f"*{pattern}*"]
    with tempfile.TemporaryDirectory(prefix="decapp-host-") as scratch:
        caller = build_against(deb, Path(__file__).with_name("caller.c"), Path(scratch))
        with booted(image, deb, Path(scratch), {"caller": caller}) as machine:
            tutorial.install_package(machine)
            machine.run("""mkdir -p /var/lib/decapp/etc
                echo 'service: {trial_seconds: 2}' > /var/lib/decapp/etc/decapp.yaml; sync""")
            tests = loader.loadTestsFromNames([__name__, *(it.__name__ for it in MODULES)])
            result = unittest.TextTestRunner().run(tests)
    failed = len({case.id() for case, _ in result.failures + result.errors})
    print(f"host: {result.testsRun - failed} passed, {failed} failed")
    return 0 if result.testsRun and not failed else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
