"""The GitHub Action, in a checkout like the one that a pull request's job gets."""

import re
import shutil

import yaml

from tests.support.harness import SOURCE, grant, remove
from tests.support.repositories import WithRepository

ACTION = "installer/packaging/action"


class Action(WithRepository):
    def setUp(self):
        super().setUp()
        self.action, self.checkout = SOURCE / ACTION, self.dir / "checkout"
        (self.dir / "bin").mkdir()
        (self.dir / "bin/decapp").symlink_to(self.decapp)

    def open_pull_request(self, folder=".", **fields):
        """Its checkout has one commit, and no ref for the base."""
        self.git("switch", "--force-create", "change", "main")
        self.put_app(folder, **fields)
        self.commit()
        remove(self.checkout)
        self.git("clone", "--depth=1", "--branch=change", self.repo.as_uri(), self.checkout)

    def merge(self):
        self.git("branch", "--force", "main", "change")

    def run_step(self, status, base="main", **inputs):
        """Runs the action's one step as GitHub would. Gives its log and its summary."""
        action = yaml.safe_load((self.action / "action.yml").read_text())
        (step,) = action["runs"]["steps"]
        values = {name: each["default"] for name, each in action["inputs"].items()}
        values.update(base=base, **inputs)
        env = {
            **self.env,
            "PATH": f"{self.dir}/bin:{self.env['PATH']}",
            "GITHUB_ACTION_PATH": str(self.action),
            "GITHUB_STEP_SUMMARY": str(self.write("summary", "")),
        }
        for name, value in step["env"].items():
            env[name] = values[re.fullmatch(r"\$\{\{ inputs\.(\w+) \}\}", value)[1]]
        done = self.execute([step["shell"], "-ec", step["run"]], status, cwd=self.checkout, env=env)
        return done.out, (self.dir / "summary").read_text()

    def test_from_the_first_pull_request_on_only_an_accepted_widening_passes(self):
        self.open_pull_request(acl=grant("/a"))
        log, summary = self.run_step(1)
        self.assertIn("::error file=acl.cfg,line=2,", log)
        self.assertIn("Wider than before", summary)
        digest = re.search(r"--accept (\w+)", log)[1]
        self.assertNotIn("::error", self.run_step(0, accept=digest)[0])
        self.merge()
        self.open_pull_request(acl="# a comment\n" + grant("/a"), version="2")
        self.assertIn("allow the same", self.run_step(0, accept=digest)[1])
        self.open_pull_request(acl=grant("/a", "rw-"))
        self.assertIn("gains write", self.run_step(1, accept=digest)[0])

    def test_its_inputs(self):
        self.open_pull_request("my app", acl="// not portable\n" + grant("/a"))
        self.assertIn("::error file=my app/acl.cfg,line=3,", self.run_step(1, path="my app")[0])
        self.assertIn("no base", self.run_step(0, path="my app", base="")[0])
        self.merge()
        base = self.git("rev-parse", "main")
        self.open_pull_request("my app", acl="// not portable\n" + grant("/a"), version="2")
        self.run_step(0, path="my app", base=base, options="--strict\n--allow not-portable")
        self.assertIn("title=strict", self.run_step(1, path="my app", options="--strict")[0])
        for absent in "mian", "$(touch run)", "--upload-pack=touch run":
            self.assertIn("Cannot fetch the base", self.run_step(2, path="my app", base=absent)[0])
        self.assertEqual(list(self.dir.rglob("run")), [])
        remove(self.checkout / "my app/src")
        self.assertIn("build the project first", self.run_step(1, path="my app")[0])
        self.run_step(0, path="my app/cyfs.config.json")

    def test_a_workspace_that_is_kept_does_not_compare_with_an_outdated_base(self):
        self.open_pull_request(acl=grant("/a", "rw-"))
        self.merge()
        self.git("fetch", "origin", "main:main", "main:refs/remotes/origin/main", cwd=self.checkout)
        self.git("tag", "only-here", cwd=self.checkout)
        self.run_step(0)
        self.git("tag", "main", "refs/heads/main")
        self.git("switch", "main")
        self.put_app(acl=grant("/a"))
        self.commit()
        for base in "main", "origin/main", "refs/heads/main", "refs/remotes/origin/main":
            self.assertIn("gains write", self.run_step(1, base=base)[0])
        self.git("fetch", "--unshallow", cwd=self.checkout)
        for base in "HEAD", "only-here", "main~":
            self.run_step(0, base=base)
        self.repo.rename(self.dir / "unreachable")
        self.assertIn("Cannot fetch the base", self.run_step(2)[0])

    def test_it_runs_the_tests_and_uses_a_lock_file(self):
        tests = "apps: {a: .}\ntests: [{app: a, path: /a, %s: r}]"
        files = {"my tests.yaml": tests % "allow", "wrong.yaml": tests % "deny"}
        self.open_pull_request(acl=grant("/a"), files=files)
        self.cli("diff", "--lock", "--update", self.checkout)
        remove(self.checkout / ".git")
        self.assertIn("up to date", self.run_step(0, tests="my tests.yaml\n\n")[1])
        log, _ = self.run_step(1, tests="my tests.yaml\nwrong.yaml")
        self.assertIn("::error file=wrong.yaml,line=2,", log)
        self.assertIn("absent.yaml", self.run_step(1, tests="absent.yaml")[0])
        (self.checkout / "acl.cfg").write_text(grant("/a", "rw-"))
        for base in "main", "":
            log, summary = self.run_step(1, base=base)
            self.assertIn("title=lock-outdated", log)
            self.assertIn("gains write", summary)

    def test_in_a_container_the_checkout_belongs_to_another_user(self):
        self.open_pull_request()
        self.env["GIT_TEST_ASSUME_DIFFERENT_OWNER"] = "1"
        self.assertRegex(self.run_step(2)[0], "::error .*--add safe.directory")

    def test_where_it_finds_the_program(self):
        """A script stands in for `dev`, which would take a minute to build it."""
        self.open_pull_request(acl=grant("/a"))
        (self.checkout / "node_modules").mkdir()
        (self.dir / "bin").rename(self.checkout / "node_modules/.bin")
        self.action = shutil.copytree(self.action, self.dir / "source" / ACTION)
        self.assertIn("title=widened", self.run_step(1)[0])

        remove(self.checkout / "node_modules")
        if shutil.which("decapp", path=self.env["PATH"]):
            self.skipTest("this machine has decapp installed")
        built = self.dir / "source/build/portable"
        script = f'[ $1 = portable ] && mkdir -p "{built}" && ln -s "{self.decapp}" "{built}"'
        self.write("source/dev", f"#!/bin/sh\n{script}").chmod(0o755)
        self.assertIn("title=widened", self.run_step(1)[0])
