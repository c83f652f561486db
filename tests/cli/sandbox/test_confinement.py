"""What an app sees, from inside: for install commands and for `run`."""

import os
import stat
import subprocess

from tests.support.harness import NOBODY, tree, write_files
from tests.support.ids import BACKUP, NOTES
from tests.support.sandboxes import OFFLINE, Sandboxed, needs_superuser, processes_with

DATA = f"/cyfs/data/app/{NOTES}"


class Walls(Sandboxed):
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
        needs_superuser()
        for user in "root", "no-such-user":
            self.configure(f"sandbox: {{user: {user}}}")
            self.assertIn("sandbox.user", self.cli("run", "notes", "--", "true", status=125).err)


class InstallCommands(Sandboxed):
    def scripted(self, script, **files):
        service = {"install": ["setup"], "executable": "setup"}
        package = {"service/package.cfg": repr(service).replace("'", '"'), "service/setup": script}
        return "install", write_files(self.dir / "local", {**package, **files}), "--app-id", NOTES

    def test_they_have_a_true_pwd_a_data_folder_and_their_own_programs(self):
        show = "#!/usr/bin/python3\nimport os\nopen('pwd', 'w').write(os.environ['PWD'])\n"
        self.env["PWD"] = str(self.dir)
        for mode, data, pwd in (
            ("sandbox", DATA, "/opt/app"),
            ("host", f"../../../../data/app/{NOTES}", f"{self.root}/store/{NOTES}/1/service"),
        ):
            self.cli(*self.scripted(f"{show}open('{data}/made', 'x')"), "--scripts", mode)
            self.assertEqual(self.installed()["service/pwd"][1].decode(), pwd)
            self.cli("uninstall", NOTES, "--purge")

    def test_the_configuration_chooses_and_skipped_ones_run_later(self):
        install = self.scripted("#!/bin/sh\ntouch ran")
        self.assertIn("--scripts sandbox runs them", self.cli(*install).out)
        self.configure(OFFLINE + "scripts: sandbox")
        self.assertEqual(self.json(*install, "--scripts", "skip")["action"], "none")
        self.assertEqual([self.json(*install)["action"] for _ in "12"], ["reinstall", "none"])
        self.assertIn("service/ran", self.installed())
        self.cli(*install, "--scripts", "skip", "--run-scripts", status=2)

    def test_a_program_that_cannot_start_says_why(self):
        listless = {"service/package.cfg": '{"install": "setup"}'}
        for mode in "sandbox", "host":
            for script, files, naming in (
                ("#!/usr/bin/env sh\r\ntrue\r\n", {}, "CRLF"),
                ("#!/bin/sh\n", listless, "`executable`"),
                ("#!/absent\n", {}, "did not start"),
            ):
                said = self.cli(*self.scripted(script, **files), "--scripts", mode, status=4).err
                self.assertIn(naming, said)

    def test_nothing_outlives_the_time_limit(self):
        for mode in "sandbox", "host":
            word = f"600.{os.getpid()}"
            install = self.scripted(f"#!/bin/sh\n(setsid sleep {word} &)\nsetsid sleep {word}")
            said = self.cli(*install, "--scripts", mode, "--script-timeout", 1, status=4).err
            self.assertEqual(("time limit" in said, processes_with(word)), (True, []))

    def test_the_generation_is_the_installers_again(self):
        script = """#!/bin/sh -e
            mkdir d; touch d/f closed; ln d/f twin; chmod 6777 d/f d; chmod 0 closed; mkfifo pipe
            ln closed closed-twin"""
        self.cli(*self.scripted(script), "--scripts", "sandbox")
        for path in (self.root / "store" / NOTES / "1").rglob("*"):
            info = path.lstat()
            self.assertEqual((info.st_uid, info.st_mode & 0o7022), (os.geteuid(), 0), path)
            self.assertFalse(stat.S_ISFIFO(info.st_mode))
        self.assertEqual(self.inside("cat closed closed-twin; ls d", NOTES), "f\n")

    def test_links_that_an_app_leaves_lead_decapp_nowhere(self):
        victim = write_files(self.dir / "victim", {"file": "untouched", "lib/a": "secret"})
        script = f"""#!/bin/sh -e
            rm -r lib; ln -s '{victim}/lib' lib
            for folder in . {DATA} /cyfs/log/app; do ln -sf '{victim}' '{victim}/file' $folder; done
            ln -sf '{victim}/file' /cyfs/log/app/install_0.log"""
        install = *self.scripted(script, **{"service/lib/a": ""}), "--scripts", "sandbox"
        self.cli(*install)
        os.link(victim / "file", self.root / "data/app" / NOTES / "hard")
        before = tree(victim), [path.stat().st_uid for path in victim.rglob("*")]
        self.inside("true", NOTES)
        with self.registry() as registry:
            self.assertNotIn(("service/lib/a",), list(registry.execute("SELECT path FROM files")))
        self.assertIn("install_0.log", self.cli(*install, "--app-version", 2, status=4).err)
        self.cli("uninstall", NOTES, "--purge")
        self.assertEqual((tree(victim), [it.stat().st_uid for it in victim.rglob("*")]), before)
