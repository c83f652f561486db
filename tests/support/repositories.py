"""Git repositories for the tests of an author's workflow."""

import shutil

from tests.support.harness import Case


class WithRepository(Case):
    """`self.repo` starts with one commit on `main`, which has only a README."""

    def setUp(self):
        super().setUp()
        self.repo = self.write("repo/README.md", "An app\n").parent
        self.write(".gitconfig", "[user]\nname = test\nemail = test@example.invalid\n")
        self.git("init", "--initial-branch=main")
        self.commit()

    def git(self, *args, cwd=None):
        return self.execute(["git", *args], cwd=cwd or self.repo).out.strip()

    def commit(self):
        self.git("add", "--all")
        self.git("commit", "--allow-empty", "--message=a change")

    def put_app(self, folder=".", **fields):
        return shutil.copytree(self.project(**fields), self.repo / folder, dirs_exist_ok=True)
