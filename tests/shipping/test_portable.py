"""The static command for authors, and its npm package."""

import json
import os
import shutil
import tarfile
import zipfile

from tests.support import namespaces
from tests.support.archives import cyfs_zip, files_of, tar_bytes, zip_bytes
from tests.support.harness import BUILD, Case, grant
from tests.support.ids import FRIEND
from tests.support.keys import Identity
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

    def test_it_says_what_it_cannot_do(self):
        files = files_of(self.project())
        for args, status in (
            (["install", "fixtures/notes"], 2),
            (["explain", "fixtures/gateway.log"], 2),
            (["validate", "fixtures/notes", "--encoding=gbk"], 2),
            (["validate", self.write("a.tgz", tar_bytes(files, compression="gz"))], 4),
            (["validate", self.write("a.zip", zip_bytes(files, zipfile.ZIP_LZMA))], 4),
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
        self.execute(["npm", "i", "-D", "--no-audit", tarball], **options)
        said = self.execute(["npx", "decapp", "validate", "."], **options).out
        self.assertEqual(said, ".: valid\n")
