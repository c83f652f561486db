"""What an app can see and do inside its sandbox."""

import os
import subprocess

from tests.support.harness import NOBODY, write_files
from tests.support.ids import BACKUP, NOTES
from tests.support.marks import superuser_only
from tests.support.sandboxes import Sandboxed, processes_with

DATA = f"/cyfs/data/app/{NOTES}"


class Confinement(Sandboxed):
    def setUp(self):
        super().setUp()
        self.install(files={"src/secret": "mine"})

    def test_its_own_folders_work_and_the_others_are_private_and_empty(self):
        write_files(self.root, {f"data/app/{NOTES}/old/file": "from before"})
        said = self.inside(f"""echo $PWD; pwd; cat src/secret; echo , more >> {DATA}/old/file
            echo l > /cyfs/log/app/l
            touch /tmp/t ~/h /cyfs/c; no touch x; no touch /usr/x; no touch /x""")
        self.assertEqual(said, "/opt/app\n/opt/app\nmine")
        self.assertEqual(
            (self.root / f"data/app/{NOTES}/old/file").read_text(), "from before, more\n"
        )
        owner = (self.root / f"log/app/{NOTES}/l").stat().st_uid
        self.assertEqual(owner, os.geteuid() or NOBODY)
        self.assertEqual(self.inside("find /tmp ~ -mindepth 1; ls /cyfs"), "data\nlog\n")

    def test_a_file_with_hard_links_is_handed_over_unless_one_is_elsewhere(self):
        data, log = self.root / "data/app" / NOTES, self.root / "log/app" / NOTES
        write_files(self.root, {data / "a/twice": "1", data / "logged": "2", log / "x": ""})
        outside = self.write("outside", "3")
        for file, link in (
            (data / "a/twice", data / "twin"),
            (data / "logged", log / "twin"),
            (outside, data / "shared"),
            (outside, data / "shared again"),
        ):
            file.chmod(0o600)
            os.link(file, link)
        script = f"cd {DATA}; echo -n + >> twin; cat a/twice logged"
        done = self.cli("run", "notes", "--", "sh", "-ec", script)
        self.assertEqual((done.out, outside.stat().st_uid), ("1+2", os.geteuid()))
        self.assertRegex(done.err, "^$" if os.geteuid() else "1 file with a hard link.*/shared\n")

    def test_nothing_else_of_the_host_is_there(self):
        self.install("backup")
        write_files(self.root, {f"data/app/{BACKUP}/theirs": ""})
        self.env["SECRET"] = "of the caller"
        with open(self.write("passed", ""), "rb") as passed:
            said = self.inside(
                """find / \\( -path /proc -o -path /usr \\) -prune -o -print 2>/dev/null
                env; cat /proc/*/environ; ls -l /proc/*/fd/ 2>/dev/null || true""",
                pass_fds=[passed.fileno()],
            )
        for absent in (
            "registry.db",
            BACKUP,
            "SECRET",
            "/etc/shadow",
            "/root",
            "/passed",
            "ssl/private",
        ):
            self.assertNotIn(absent, said)

    def test_it_has_no_privileges_no_terminal_and_namespaces_of_its_own(self):
        said = self.inside("""grep -E '^(Cap|NoNew)' /proc/self/status; no unshare --user true
            cut -d' ' -f7 /proc/self/stat; readlink /proc/self/ns/pid /proc/self/ns/ipc""")
        self.assertRegex(said, r"^(Cap\w+:\t0+\n){5}NoNewPrivs:\t1\n0\n")
        for kind in "pid", "ipc":
            self.assertNotIn(os.readlink(f"/proc/self/ns/{kind}"), said)

    def test_the_configuration_adds_paths_and_variables_but_never_the_root(self):
        tool = write_files(self.dir, {"tools/bin/tool": "#!/bin/sh\necho $WORD"}) / "tools/bin/tool"
        subprocess.run(["chmod", "-R", "a+rx", self.dir], check=True)
        self.env["PATH"] += f":{tool.parent}"
        self.assertIn("sandbox.read", self.cli("run", "notes", "--", "tool", status=125).err)
        self.configure(
            f"sandbox: {{network: none, env: {{WORD: 1}}, "
            f"read: ['{self.dir}', '{self.dir}/tools']}}"
        )
        self.assertEqual(self.cli("run", "notes", "--", "tool").out, "1\n")
        self.assertEqual(self.inside(f"ls -A '{self.root}'; no touch '{tool}'"), "")

    def test_a_sandbox_that_cannot_be_made_says_what_is_missing_and_runs_nothing(self):
        project = self.project(version="2", service={"install": f"touch '{self.dir}/escaped'"})
        install = "install", project, "--scripts", "sandbox"
        broken = self.write("broken/bwrap", "#!/bin/sh\necho no namespaces >&2; exit 1")
        subprocess.run(["chmod", "-R", "a+rx", self.dir], check=True)
        for folder, naming in (self.dir, "package bubblewrap"), (broken.parent, "no namespaces"):
            self.env["PATH"] = str(folder)
            self.assertIn(naming, self.cli(*install, status=4).err)
            self.assertIn(naming, self.cli("run", "notes", "--", "true", status=125).err)
        self.configure("")
        self.assertIn("slirp4netns", self.cli(*install, status=4).err)
        if not os.access("/dev/net/tun", os.W_OK):
            self.env["PATH"] = "/usr/bin"
            self.assertRegex(self.cli(*install, status=4).err, "(?s)/dev/net/tun.*network: none")
        self.assertFalse((self.dir / "escaped").exists())

    def test_no_value_of_the_configured_variables_is_in_a_command_line(self):
        secret = f"secret-{os.getpid()}"
        self.configure(f"sandbox: {{network: none, env: {{TOKEN: {secret}}}}}")
        service = self.serve("notes", "--", "sh", "-c", "echo up; echo $TOKEN; exec sleep 600")
        self.assertEqual(service.stdout.readline().decode(), f"{secret}\n")
        self.assertEqual(processes_with(secret), [])

    def test_bad_settings_are_refused(self):
        for settings in "network: all", "read: [opt]", "read: [/]", "env: {a=b: c}", "nets: none":
            self.configure(f"sandbox: {{{settings}}}")
            self.cli("list", status=2)

    @superuser_only
    def test_the_superuser_may_not_be_the_sandboxs_user(self):
        for user in "root", "no-such-user":
            self.configure(f"sandbox: {{user: {user}}}")
            self.assertIn("sandbox.user", self.cli("run", "notes", "--", "true", status=125).err)
