"""Output stays aligned when characters are wide or combining."""

from tests.support.harness import Case


class Columns(Case):
    def test_columns_stay_in_line_with_wide_and_combining_characters(self):
        names = {"plain": 5, "笔记本": 6, "e\u0301e\u0301": 2}
        for name in names:
            self.install(name, version="v1")
        rows = self.cli("list").out.splitlines()
        starts = {
            row.index("v1") - len(name) + width
            for name, width in names.items()
            for row in rows
            if row.startswith(name)
        }
        self.assertEqual(starts, {rows[0].index("VERSION")})
