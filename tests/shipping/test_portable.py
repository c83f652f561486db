"""The static command for authors, and its npm package."""

import json
import os
import shutil
import tarfile
import zipfile

from tests.support import namespaces
from tests.support.archives import PPMD, cyfs_zip, files_of, tar_bytes, zip_bytes, zip_with_method
from tests.support.harness import BUILD, SOURCE, Case, grant
from tests.support.ids import FRIEND
from tests.support.keys import Identity
from tests.support.manual import script_with
from tests.support.marks import shipped_build_only


@shipped_build_only
class InAnEmptyRoot(Case):
    """The root folder has only the program and the test's files: no /lib, /dev, /proc or /tmp."""

    def setUp(self):
        super().setUp()
        self.copy_fixtures()
        if os.geteuid():
            namespaces.enter(self, 0)
        shutil.copy(BUILD / "portable/decapp", self.dir)

    def execute(self, command, status=0, **options):
        def enter():
            os.chroot(self.dir)
            os.chdir("/")

        inside = [str(part).removeprefix(f"{self.dir}/") for part in command[1:]]
        options = {"env": {}, "preexec_fn": enter, **options}
        return super().execute(["/decapp", *inside], status, **options)

    def full_build(self, *args):
        return json.loads(super().execute(self.command("--format=json", *args)).out)

    def test_it_does_all_that_an_author_needs(self):
        self.cli("test", "fixtures/permissions.yaml")
        found = self.json("diff", "fixtures/notes", "fixtures/notes-wider.cfg", status=1)
        self.assertEqual(len(found["widened"]), 1)
        for kind in "secp256k1", 2048:
            key = Identity(self.dir / f"key{kind}", kind)
            project = self.project(app_id=None, acl=grant("/笔记").encode("utf-16"))
            packing = "pack", project, "--key", key.stem, "--output"
            ours, theirs = self.json(*packing, "a.zip"), self.full_build(*packing, "b.zip")
            self.assertEqual(ours["sha256"], theirs["sha256"])
            self.cli("sign", project, "--key", key.stem)
            nested = self.write("c.zip", zip_bytes({"a.zip": cyfs_zip(files_of(project))}))
            found = self.json("validate", project, "a.zip", nested, "-", input=nested.read_bytes())
            self.assertEqual([it["signed_by"] for it in found["packages"]], [key.id] * 4)

    def test_it_offers_no_command_that_it_lacks(self):
        acl = f'[self.specified]\n"/a" = {{access = "r--", zone = "{FRIEND}"}}'
        said = self.cli("diff", self.project(), self.project(acl=acl), status=1).out
        self.assertRegex(said, f"now allowed: read by .* on /a/ of notes, .* zone is {FRIEND}")
        self.assertNotIn("check", said)

    def test_it_makes_a_key(self):
        owner = self.json("keygen", "keys/people")["owner"]
        self.assertEqual(self.json("id", "--key", "keys")["owner"], owner)
        signed = self.full_build("sign", self.project(app_id=None), "--key", "keys")
        self.assertEqual(signed["signed_by"], owner)

    def test_it_reads_a_zip_that_uses_lzma(self):
        package = zip_bytes(files_of(self.project()), zipfile.ZIP_LZMA)
        self.cli("validate", self.write("a.zip", package))

    def test_it_says_what_it_cannot_do(self):
        files = files_of(self.project())
        for args, status in (
            (["install", "fixtures/notes"], 2),
            (["explain", "fixtures/gateway.log"], 2),
            (["validate", "fixtures/notes", "--encoding=gbk"], 2),
            (["validate", self.write("a.tgz", tar_bytes(files, compression="gz"))], 4),
            (["validate", self.write("a.zip", zip_with_method(PPMD, b"data", b"a"))], 4),
        ):
            self.assertRegex(self.cli(*args, status=status).err, "(?s)portable build.*full build")
        self.assertIn("no `git`", self.cli("diff", "--base=main", "fixtures/notes", status=4).err)
        self.assertNotIn("uninstall", self.cli("--help").out)


@shipped_build_only
class FromNpm(Case):
    def test_it_installs_with_no_script_and_runs_through_npx(self):
        tarball = BUILD / f"decapp-{self.json('--version')['version']}.tgz"
        with tarfile.open(tarball) as archive:
            self.assertNotIn("scripts", json.load(archive.extractfile("package/package.json")))
        offline = {"npm_config_offline": "true", "npm_config_update_notifier": "false"}
        self.copy_fixtures()
        options = {"cwd": self.fixtures / "notes", "env": {**self.env, **offline}}
        app = options["cwd"]
        shutil.copy(tarball, app)
        installing, running = script_with(SOURCE / "docs/installing.md", "npx").splitlines()
        self.execute([*installing.split(), "--no-audit"], **options)
        self.assertEqual(self.execute(running.split(), **options).out, ".: valid\n")
        self.assertIn("keygen", self.execute(["npx", "--no", "decapp", "help"], **options).out)
        for name in "acl", "manifest", "test":
            path = f"schemas/{name}.schema.json"
            original = (SOURCE / "installer/packaging" / path).read_text()
            self.assertEqual((app / "node_modules/decapp" / path).read_text(), original)
        self.assertIn(
            "decapp", json.loads((app / "package.json").read_text())["optionalDependencies"]
        )

    def test_no_page_lets_npx_fetch_the_name(self):
        for page in (
            *SOURCE.glob("*.md"),
            *SOURCE.glob("docs/*.md"),
            *SOURCE.glob("installer/**/*.md"),
        ):
            self.assertNotIn("npx decapp", page.read_text(), page)


class Dependencies(Case):
    def test_the_library_that_ubuntu_needs_is_installed_where_apt_has_it(self):
        """Scripts stand in for apt and CMake."""
        shutil.copy(SOURCE / "dev", self.dir)
        for listing, expected in ("Version: 3", ["libjitterentropy3-dev"]), ("", []):
            for name, script in {
                "dpkg-query": 'case "$*" in *jitter*) ;; *) echo installed ;; esac',
                "apt-cache": f"echo {listing}",
                "apt-get": 'echo "$@"',
                "sudo": '"$@"',
                "cmake": "",
                "ls": "",
            }.items():
                self.write(f"bin/{name}", f"#!/bin/sh\n{script}").chmod(0o755)
            env = {**self.env, "PATH": f"{self.dir}/bin:{self.env['PATH']}"}
            said = self.execute(["./dev", "portable"], env=env).err.splitlines()
            self.assertEqual([it.split()[-1] for it in said if it.startswith("install ")], expected)
