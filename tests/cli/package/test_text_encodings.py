"""Text files in the encodings, line ends and spellings that people save them with."""

import json

from tests.support.harness import Case, remove, write_files
from tests.support.ids import BACKUP, NOTES

FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16BE with no mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: ("\n\n" + text.replace("\n", "  \n\n")).encode(),
    "GBK": lambda text: text.encode("gbk"),
}
ACL = '[self.access]\n"/笔记" = "rwxrwxrwx---rwxr--"\n'


class Encodings(Case):
    def each_form(self):
        for name, save in FORMS.items():
            with self.subTest(name):
                yield save, ["--encoding", "gbk"] * (name == "GBK")

    def outcome(self, project, *options):
        remove(self.root)
        self.cli("install", project, *options)
        shown = self.json("show", NOTES)
        return (
            shown["app"],
            [{**rule, "line": None} for rule in shown["rules"]],
            sorted(self.installed()),
        )

    def test_a_packages_files_give_the_same_app_in_every_form(self):
        self.copy_fixtures()
        project = self.fixtures / "notes"
        write_files(
            project, {"acl.cfg": ACL, "service_package.cfg": '{\n"start": "node 笔记.js"\n}\n'}
        )
        texts = {
            path.name: path.read_text()
            for path in [*project.glob("*.cfg"), project / "cyfs.config.json"]
        }
        clean = self.outcome(project)
        for save, options in self.each_form():
            self.assertEqual(
                self.outcome(
                    write_files(project, {name: save(text) for name, text in texts.items()}),
                    *options,
                ),
                clean,
            )

    def test_configuration_expectations_and_questions_are_read_in_every_form(self):
        project = self.project(acl=ACL)
        self.cli("install", project)
        for save, options in self.each_form():
            config = self.write("config.yaml", save(f"aliases:\n  笔记: {NOTES}\n"))
            self.cli("show", "笔记", "--config", config, *options)
            self.cli(
                "test",
                self.write(
                    "t.yaml",
                    save(
                        f"apps:\n  a: {project.name}\ntests:\n- app: a\n  path: /笔记\n  allow: r\n"
                    ),
                ),
                *options,
            )
            questions = self.write(
                "q.jsonl", save('{"app": "notes", "path": "/笔记", "access": "r"}\n' * 2)
            )
            self.assertEqual(
                [
                    json.loads(line)["allow"]
                    for line in self.cli("check", "--batch", questions, *options).out.splitlines()
                ],
                [True, True],
            )

    def test_case_spaces_comments_and_trailing_commas_change_nothing(self):
        clean = self.outcome(
            self.project(acl=f'[self.specified]\n"/a" = {{access = "r--", dec_id = "{BACKUP}"}}')
        )
        project = self.project(
            acl=f"[Self.SPECIFIED] # 注释\n"
            f'" /a " = {{Access = " R-- ", DEC_ID = " {BACKUP} "}}'.encode("gbk")
        )
        manifest = (
            (project / "cyfs.config.json")
            .read_text()
            .replace('"version": "1"', '/* 版本 */ "Version": " 1 "')
            .replace("\n}", ", // 完\n}")
        )
        self.assertEqual(
            self.outcome(write_files(project, {"cyfs.config.json": manifest.encode("gbk")})), clean
        )
        self.cli("list", "--config", self.write("c.yaml", "# 注释\nCompat: True\n".encode("gbk")))

    def test_legacy_bytes_outside_a_comment_point_to_encoding(self):
        self.assertEqual(
            self.refused(
                "encoding", "install", self.project(acl=ACL.encode("gbk")), naming="--encoding"
            )["line"],
            2,
        )
        self.refused(
            "encoding",
            "validate",
            self.write("a.json", '{"app_name": "笔记"}'.encode("gbk")),
            naming="--encoding",
        )
        self.refused(
            "encoding",
            "list",
            "--config",
            self.write("c.yaml", "target: 笔记".encode("gbk")),
            status=2,
            naming="--encoding",
        )
        self.refused("encoding", "validate", self.write("a.cfg", ACL.encode("utf-16")[:-1]))
        self.refused("encoding", "check", "--batch", self.write("q", "{}\n".encode("utf-16")[:-1]))
        self.refused("usage", "list", "--encoding", "klingon", status=2)

    def test_curly_quotes_and_full_width_punctuation_are_named(self):
        self.refused(
            "toml-syntax",
            "validate",
            self.write("a.cfg", "[self.access]\n“/a” = “rwx”"),
            naming="curly quote",
        )
        self.refused(
            "toml-syntax",
            "validate",
            self.write("a.cfg", '[self.access]\n"/a" ＝ "rwx"'),
            naming="full-width equals",
        )
        self.refused(
            "json-syntax",
            "validate",
            self.write("a.json", '{"app_name"："a"}'),
            naming="full-width colon",
        )
        self.refused(
            "yaml-syntax",
            "list",
            "--config",
            self.write("c.yaml", "target: “a”"),
            status=2,
            naming="curly quote",
        )

    def test_broken_json_is_refused_at_its_place(self):
        for text, column in (
            ('{"a": 1} x', 10),
            ('{"a": tru}', 7),
            ("{a: 1}", 2),
            ('{"a": "\\q"}', 7),
            ('{"a": 1 "b": 2}', 9),
            ("{/* a", 2),
            ('{"a": "b', 9),
            ('{"a": }', 7),
        ):
            self.assertEqual(
                self.refused("json-syntax", "validate", self.write("a.json", text))["column"],
                column,
                text,
            )
        self.refused(
            "duplicate-key",
            "validate",
            self.write("a.json", '{"version": "1", "version": "2"}'),
            naming="`version`",
        )
