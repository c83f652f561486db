"""`diff --base`: a folder beside its state at a git ref."""

from tests.support.archives import cyfs_zip
from tests.support.harness import grant, remove, tree, write_files
from tests.support.keys import Identity
from tests.support.repositories import WithRepository


class Base(WithRepository):
    def changes(self, *args, base="main", status=None, **options):
        """The paths that widen, those that narrow, and the diagnostics' codes."""
        found = self.json("diff", "--base", base, *args, status=status, **options)
        self.assertEqual(found["ok"], not found["widened"])
        return (
            *([it["witness"]["path"] for it in found[key]] for key in ("widened", "narrowed")),
            [it["code"] for it in found["diagnostics"]],
        )

    def test_at_the_top_and_below_it_from_the_first_change_on(self):
        for folder in "apps/my app [1]", ".":
            app = self.put_app(folder, name=folder[0], acl=grant("/a"), service={"start": "a"})
            self.assertEqual(self.changes(app), (["/a/"], [], []))
            self.assertIn("now: `a`", self.cli("diff", "--base=main", app, status=1).out)
            self.commit()
            self.assertEqual(self.changes(app), ([], [], []))
            write_files(app, {"acl.cfg": grant("/b")})
            before = tree(self.repo)
            for args, cwd in ([], app), ([folder], self.repo), ([".."], app / "src"):
                self.assertEqual(self.changes(*args, cwd=cwd), (["/b/"], ["/a/"], []))
            self.assertEqual(tree(self.repo), before)
        said = self.cli("diff", "--base=main", cwd=app, status=1).out
        self.assertIn("removed main:./acl.cfg:2", said)

    def test_any_name_for_a_commit_will_do(self):
        self.put_app(acl=grant("/a"))
        self.commit()
        self.git("tag", "--annotate", "--message=one", "v1")
        first = self.git("rev-parse", "--short", "HEAD")
        self.put_app(acl=grant("/a", "rw-"))
        self.commit()
        self.git("worktree", "add", "--detach", "../second")
        self.git("clone", self.repo, "../clone")
        for base in "v1", "HEAD~", first:
            self.assertEqual(self.changes("second", base=base)[0], ["/a/"])
        self.assertEqual(self.changes("clone", base="origin/main")[0], [])

    def test_a_branch_that_is_behind_is_compared_from_where_it_left(self):
        app = self.put_app("app", acl=grant("/a") + '"/b" = "rwxrwxrwx---rwxr--"')
        self.commit()
        self.git("branch", "behind")
        write_files(app, {"acl.cfg": grant("/a")})
        self.commit()
        self.git("switch", "behind")
        self.commit()
        self.assertEqual(self.changes(app), (["/b/"], [], ["behind-base"]))
        self.assertIn("`main...HEAD`", self.cli("diff", "--base=main", app, status=1).err)
        for base in "main...HEAD", "main...", "...main", "behind...main":
            self.assertEqual(self.changes(app, "--strict", base=base), ([], [], []))
        write_files(app, {"acl.cfg": grant("/c")})
        self.assertEqual(self.changes(app, base="main...HEAD"), (["/c/"], ["/a/", "/b/"], []))

        self.git("checkout", "--orphan", "unrelated")
        self.commit()
        self.assertEqual(self.changes(app), (["/c/"], ["/a/"], []))
        for base, naming in ("main...HEAD", "no commit in common"), ("mian...", "no ref `mian`"):
            self.refused("usage", "diff", "--base", base, app, status=2, naming=naming)

    def test_a_repository_of_another_user(self):
        env = {**self.env, "GIT_TEST_ASSUME_DIFFERENT_OWNER": "1"}
        args, naming = ("diff", "--base=main", self.put_app()), "--add safe.directory"
        self.refused("usage", *args, status=2, naming=naming, env=env)

    def test_it_reads_what_git_stores_also_from_a_hook(self):
        attributes = "* export-ignore\n*.cfg eol=crlf\n"
        files = {"rules/应 用.cfg": grant("/a"), ".gitattributes": attributes}
        app = self.put_app("app", files=files)
        (app / "acl.cfg").unlink()
        (app / "acl.cfg").symlink_to("rules/应 用.cfg")
        self.write("repo/docs/index.md", "so that the top does not look like a wrapping folder")
        self.write("repo/.gitignore", "src\n")  # as the output of a build would be
        self.commit()
        self.git("update-index", "--add", "--cacheinfo", f"160000,{'1' * 40},app/module")
        self.git("commit", "--message=a submodule")
        remove(app / "src")
        in_hook = {**self.env, "GIT_DIR": f"{self.repo}/.git"}
        self.assertEqual(self.changes(app, env=in_hook), ([], [], []))

    def test_packed_and_signed_apps(self):
        def service(start):
            return {"service/a-b-c.zip": cyfs_zip({"package.cfg": f'{{"start": "{start}"}}'})}

        dist = write_files(self.repo / "dist", {"acl/acl.cfg": grant("/a"), **service("old")})
        key = Identity(self.dir / "key")
        self.cli("sign", dist, "--key", key.stem, "--app-name=notes", "--app-version=1")
        self.commit()
        self.assertEqual(self.changes(dist), ([], [], []))
        found = self.json("diff", "--base=main", write_files(dist, service("new")))
        self.assertEqual((found["commands"][0]["old"], found["signer"]["old"]), (["old"], key.id))
        self.commit()
        self.assertEqual(self.changes(dist), ([], [], ["bad-signature"]))

    def test_the_bases_own_problems_do_not_fail_the_change_that_mends_them(self):
        for old, widened, codes in (
            ({"acl": "// a warning\n" + grant("/a")}, [], []),
            ({"acl": grant("/a") + "[slef]"}, ["/a/"], ["unknown-section"]),
            ({"acl": grant("/a"), "name": "another"}, ["/a/"], ["id-mismatch"]),
        ):
            self.put_app(**old)
            self.commit()
            self.assertEqual(self.changes(self.put_app(acl=grant("/a"))), (widened, [], codes))
        self.refused("unknown-section", "diff", "--base=main", self.put_app(acl="[slef]"))

    def test_mistakes(self):
        app = self.put_app()
        for base in "mian", "--all", "main..main", "^main", "main:README.md", "0" * 40:
            self.refused("usage", "diff", f"--base={base}", app, status=2, naming=f"`{base}`")
        for args, naming in (
            (["--base=main", self.project()], "not a git repository"),
            (["--base=main", app / "acl.cfg"], "not a folder"),
            (["--base=main", app, app], "too many"),
            ([app], "too few"),
        ):
            self.refused("usage", "diff", *args, status=2, naming=naming)
        self.refused("file-missing", "diff", "--base=main", "absent")
        without_git = {**self.env, "PATH": "/none"}
        self.refused("io", "diff", "--base=main", app, status=4, naming="git", env=without_git)

    def test_a_damaged_repository_is_never_an_app_with_no_rules(self):
        app = self.put_app("apps/a", acl=grant("/a"))
        self.commit()
        for name in "apps/a/acl.cfg", "apps/a":
            stored = self.git("rev-parse", f"main:{name}")
            (self.repo / ".git/objects" / stored[:2] / stored[2:]).unlink()
            self.assertIn(self.cli("diff", "--base=main", app, status=None).returncode, (2, 4))
