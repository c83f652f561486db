"""A sandbox leaves its host as it was, and sees only what it needs of it."""

import os
from pathlib import Path

from tests.support import namespaces
from tests.support.harness import NOBODY, write_files
from tests.support.marks import needs_tool, superuser_only
from tests.support.sandboxes import OnOwnHost, descendants_of

STAY = "--", "sh", "-c", "echo up; exec sleep 600"


def open_files(pid):
    return [os.readlink(f"/proc/{pid}/fd/{fd}") for fd in os.listdir(f"/proc/{pid}/fd")]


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
            if 0 in uids:  # a monitor holds only its control socket and a signalfd
                held = [it for it in open_files(pid) if not it.endswith(".command")]  # the run lock
                self.assertEqual((name, len(held)), ("decapp", 2))

    @superuser_only
    def test_apparmors_ban_on_user_namespaces_is_named(self):
        self.install()
        namespaces.mount(self, Path("/proc/sys/kernel"))
        write_files("/proc/sys/kernel", {"apparmor_restrict_unprivileged_userns": "1\n"})
        self.replace_program("bwrap", "exit 1")
        self.assertRegex(self.cli("run", "notes", *STAY, status=125).err, "(?s)AppArmor.*sysctl")

    def test_the_network_helper_sees_no_data_and_no_root(self):
        self.install()
        processes = descendants_of(self.serve("notes", *STAY).pid)
        (helper,) = [pid for pid, (name, _) in processes.items() if name == "slirp4netns"]
        self.assertEqual(sorted(os.listdir(f"/proc/{helper}/root")), ["etc", "run"])


class HostFiles(OnOwnHost):
    def setUp(self):
        super().setUp()
        self.install()

    def shell(self, script):
        return self.execute(["sh", "-ec", script]).out

    def read(self, *paths):
        self.configure(f"sandbox: {{network: none, read: {[str(path) for path in paths]}}}")

    def test_the_time_zone_is_the_hosts(self):
        script = "readlink /etc/localtime; date -d @0 +%z"
        for zone in "/usr/share/zoneinfo/Europe/Berlin", "../usr/share/zoneinfo/Europe/Berlin":
            self.shell(f"ln -sf {zone} /etc/localtime")
            self.assertEqual(self.inside(script), f"{zone}\n+0100\n")
        asked = "node -p 'Intl.DateTimeFormat().resolvedOptions().timeZone'"
        self.assertEqual(self.inside(asked), "Europe/Berlin\n")
        self.shell("rm /etc/localtime; cp /usr/share/zoneinfo/Asia/Tokyo /etc/localtime")
        self.assertEqual(self.inside("date -d @0 +%z"), "+0900\n")

    def test_links_in_etc_resolve_and_show_nothing_beside_their_files(self):
        write_files("/srv/disk", {"v1/ca.crt": "ca ", "v1/other": "", "hosts": "hosts "})
        write_files("/etc", {"java-99-openjdk/security/java.security": "java "})
        write_files("/opt", {"policy": "policy"})
        self.shell("""ln -s v1 /srv/disk/current; ln -s ../srv/disk/current/ca.crt /opt/ca.crt
            cd /etc/ssl/certs; ln -s /opt/ca.crt corp.pem; ln -s corp.pem 0a1b2c3d.0
            ln -s loop loop; ln -s /absent dangling; ln -s /srv folder; ln -s / top
            ln -sf /dev/null /etc/gai.conf
            ln -sf /srv/disk/hosts /etc/hosts; ln -s /opt/policy /etc/java-99-openjdk/security""")
        said = self.inside("""cd /etc; cat ssl/certs/0a1b2c3d.0 hosts java-99-openjdk/security/*
            echo > /dev/null; no cat /srv/disk/v1/other; no touch /srv/disk/v1/ca.crt""")
        self.assertEqual(said, "ca hosts java policy")

    @needs_tool
    def test_the_hosts_java_finds_its_settings_and_certificates(self):
        script = "keytool -list -cacerts -storepass changeit | grep -c trustedCertEntry"
        self.assertEqual(self.inside(script), self.shell(script))

    @superuser_only
    def test_a_link_in_etc_shows_nothing_that_the_user_could_not_read(self):
        write_files("/srv", {"closed/key.pem": "", "key.pem": ""})
        self.shell("""chmod 700 /srv/closed; chmod 600 /srv/key.pem; cd /etc/ssl/certs
            ln -s /srv/closed/key.pem a; ln -s /srv/key.pem b
            ln -sf /srv/closed/key.pem ../../hosts""")
        self.inside("no ls /srv")

    @superuser_only
    def test_a_program_that_is_only_linked_from_etc_still_needs_its_folder(self):
        write_files("/opt", {"jdk/bin/tool": "#!/bin/sh\ncat /opt/jdk/lib", "jdk/lib": "lib"})
        self.shell("chmod +x /opt/jdk/bin/tool; ln -s /opt/jdk/bin/tool /etc/alternatives")
        command = "run", "notes", "--", "/etc/alternatives/tool"
        self.assertIn("sandbox.read", self.cli(*command, status=125).err)
        self.read("/opt/jdk")
        self.assertEqual(self.cli(*command).out, "lib")

    def test_a_parent_of_the_sandboxs_own_paths_can_be_read(self):
        write_files("/opt", {"tool/file": "tool ", "app/hosts": "", "loose": "loose "})
        self.shell("ln -s tool /opt/link; echo -n etc > /etc/extra")
        self.read("/opt", "/etc", "/sys", "/dev", "/proc", "/opt/app/hosts")
        said = self.inside("""cat /opt/link/file /opt/loose /etc/extra; ls -d /sys/class
            no touch /opt/new /opt/tool/new; no touch /opt/loose; ls /opt/app; id -un
            echo > /dev/null; readlink /proc/self/ns/pid /proc/1/ns/pid | uniq | wc -l""")
        listed = "package.cfg\npackage.json\nsrc"
        self.assertEqual(said, f"tool loose etc/sys/class\n{listed}\napp\n1\n")

    def test_an_entry_may_be_a_link_or_lie_behind_one(self):
        write_files("/srv/disk", {"node-20/bin/node20": "#!/bin/sh\necho $0", "other": ""})
        self.shell("""chmod +x /srv/disk/node-20/bin/node20; mkdir /opt/tools
            ln -s /srv/disk/node-20 /opt/tools/node; ln -s tools /opt/via""")
        for *others, entry in (
            ["/opt/tools/node"],
            ["/opt/tools", "/opt/tools/node"],
            ["/opt", "/opt/via/node"],
            ["/opt/via/node/bin"],
        ):
            self.read(*others, entry)
            found = self.cli("run", "notes", "--", "node20").out
            self.assertEqual(found, f"{entry.removesuffix('/bin')}/bin/node20\n")
            self.inside("no ls /srv/disk/other")

    def test_an_entry_that_leads_nowhere_or_everywhere_is_refused(self):
        self.shell("ln -s /absent /opt/dangling; ln -s loop /opt/loop; ln -s .. /opt/top")
        for name in "absent", "dangling", "loop", "top":
            self.read(f"/opt/{name}")
            said = self.cli("run", "notes", "--", "true", status=125).err
            self.assertRegex(said, f"(?s)/opt/{name}.*sandbox.read")

    def test_the_root_is_hidden_under_any_name(self):
        self.root = Path("/srv/disk/home/root")
        self.install()
        write_files(self.root.parent, {"beside": "beside"})
        self.shell(f"ln -s {self.root.parent} /opt/link; mkdir /opt/bound")
        if not os.geteuid():
            self.shell(f"mount --bind {self.root.parent} /opt/bound")
        for entry in "/srv", "/opt/link", "/opt", self.root:
            self.read(entry, self.root.parent)
            found = self.inside(f"find /srv /opt -name registry.db; cat {self.root}/../beside")
            self.assertEqual(found, "beside")

    def test_private_folders_have_a_limited_size(self):
        said = self.inside("no touch /dev/x; df --output=size -B1 /tmp /dev/shm /cyfs ~")
        sizes = [int(size) for size in said.split()[1:]]
        self.assertEqual([0 < size <= 1 << 30 for size in sizes], [True] * 4)
