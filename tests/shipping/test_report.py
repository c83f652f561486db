"""The report, as headless Chromium shows it on a phone and on a wide screen."""

import html
import json
import re
import shlex

from tests.support import namespaces
from tests.support.harness import Case, grant, request
from tests.support.ids import NOTES, app_id
from tests.support.marks import needs_tool

HOSTILE = "<img src=x onerror=alert(1)>'&amp;{0}<!--</style></svg>" + "宽" * 40
PROBE = """<iframe src="report.html" width="WIDTH" height="700" onload="
    const page = this.contentDocument, all = name => [...page.querySelectorAll(name)];
    const text = each => each.textContent.trim().replace(/\\s+/g, ' ');
    const box = each => each.getBoundingClientRect(), matrix = page.querySelector('.matrix');
    const cells = all('.cell').map(cell => {
        const paths = cell.querySelector('.paths'), wasHidden = !paths.checkVisibility();
        cell.querySelector('summary').click();
        const shown = wasHidden && paths.checkVisibility() && box(paths).right <= this.width;
        cell.querySelector('summary').click();
        return [text(cell.parentNode.cells[0]), text(all('.matrix tr')[0].cells[cell.cellIndex]),
                [...cell.querySelectorAll('.bits')].map(text).join(' '), shown && text(paths)];
    });
    all(':not(.cell) > details').forEach(each => each.open = true);
    const sideways = matrix.scrollWidth - matrix.clientWidth;
    matrix.scrollTo(9999, 9999);
    const corner = box(all('.corner')[0]), last = box(all('.matrix tbody th').pop());
    document.body.textContent = JSON.stringify({
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
        foreign: all('img, script, iframe, [src], [onerror]').length,
        sections: all('h2').map(text),
        cards: Object.fromEntries(all('section').map(each =>
            [each.querySelector('h3').firstChild.data.trim(), text(each)])),
        apps: all('article h3 bdi').map(text),
        history: all('.events > li').map(text),
        cells, sideways,
        headings_stay: corner.top >= box(matrix).top && last.left >= box(matrix).left,
        ink: page.defaultView.getComputedStyle(page.body).color});
"></iframe>"""
HERE = ', zone_category = "current-zone"'


class Report(Case):
    def seen(self, *flags, width=360):
        self.cli("report", "--output", "report.html")
        browser = "chromium --headless --no-sandbox --allow-file-access-from-files --dump-dom"
        probe = self.write("probe.html", PROBE.replace("WIDTH", str(width)))
        done = self.execute([*browser.split(), *flags, probe])
        return json.loads(html.unescape(re.search("<body>(.*)</body>", done.out, re.S)[1]))

    @needs_tool
    def test_it_shows_what_matters_and_keeps_hostile_text_as_text(self):
        namespaces.enter(self, namespaces.NETWORK, as_oneself=True)  # so the browser calls nobody
        self.install(acl=grant("/mail", "---") + f'"/{HOSTILE}" = "rwxrwxrwxrw-rwxrw-"\n')
        self.install(HOSTILE, request(NOTES, "/mail/a", "r--", HERE))
        self.cli("install", self.project("late", request(NOTES, "/mail/b", "-w-", HERE)), "--defer")
        seen = self.seen()
        self.assertEqual((seen["overflow"], seen["sideways"], seen["foreign"]), (0, 0, 0))
        self.assertEqual(seen["sections"][:2], ["Needs attention", "Who reaches whom"])
        self.assertCountEqual(seen["apps"], ["notes", HOSTILE, "late"])
        self.assertIn(HOSTILE, seen["cards"]["Strangers may write"])
        denial = "overrides a denial that notes has on /mail/"
        self.assertIn(denial, seen["cards"]["Requests that override a denial"])
        self.assertIn(
            f"late asks to write from this zone pending, not allowed CAUTION: approving it {denial}"
            " decapp approve",
            seen["cards"]["Pending requests"],
        )
        self.assertEqual(
            [cell[:3] for cell in seen["cells"]],
            [
                ["Strangers", "notes", "rw-"],
                ["Friends", "notes", "rwx"],
                ["Any app", "notes", "rw-"],
                [HOSTILE, "notes", "r--"],
                ["late", "notes", "-w-?"],
            ],
        )
        self.assertIn("/mail/b/ of notes: late asks to write", seen["cells"][-1][3])
        self.assertRegex(seen["history"][0], "install late 1 added rule .*/mail/b/.*pending")

    @needs_tool
    def test_the_matrix_of_fifty_apps_is_whole_on_a_phone_and_on_a_wide_screen(self):
        namespaces.enter(self, namespaces.NETWORK, as_oneself=True)
        names = [f"app{number:02}" for number in range(50)]
        pairs = list(zip(names, names[7:] + names[:7]))
        for caller, owner in pairs:
            self.install(caller, request(app_id(owner), f"/for-{caller}", "r-x", HERE))
        phone, wide = self.seen(), self.seen("--force-dark-mode", width=1000)
        for seen in phone, wide:
            self.assertEqual([cell[:3] for cell in seen["cells"]], [[*it, "r-x"] for it in pairs])
            for caller, _, _, paths in seen["cells"]:
                self.assertIn(f"/for-{caller}/", paths)
            self.assertEqual(seen["overflow"], 0)
        self.assertEqual(phone["sideways"], 0)
        self.assertTrue(wide["sideways"] and wide["headings_stay"])
        self.assertNotEqual(wide["ink"], phone["ink"])

    def test_a_package_that_names_hundreds_of_apps_cannot_swell_it_or_hide_a_caution(self):
        self.install(acl=grant("/", "---"))
        strangers = [app_id(f"absent{number}") for number in range(300)]
        acl = "[self.specified]\n"
        acl += "".join(f'"/{it}" = {{access = "r--", dec_id = "{it}"}}\n' for it in strangers)
        acl += "".join(request(it, "/a", "r--") for it in strangers) + f"[{NOTES}.specified]\n"
        acl += "".join(f'"/{number}" = {{access = "r--"}}\n' for number in range(600))
        self.cli("install", self.project("greedy", acl), "--defer")
        page = self.cli("report").out
        self.assertEqual(page.count('<th scope="col" title='), 3)
        self.assertEqual(page.count('title="Not installed"'), 2)
        proposals = re.findall(r"<li><code>/\d+/</code>.*?</kbd>", page.split("<h2")[1], re.S)
        self.assertEqual(len(proposals), 600)
        for item in proposals:
            self.assertNotEqual("CAUTION" in item, "--dry-run" in item, item)

    def test_proposed_commands_act_on_the_same_root_and_configuration(self):
        self.root = self.dir / "it's a <root>"
        config = self.write("my host.yaml", "")
        self.install(acl=grant("/a", "---"))
        self.cli("install", self.project("backup", request(NOTES, "/a/b", "r--")), "--defer")
        relative = [self.decapp, "--root", self.root.name, "--config", config.name]
        for state in "active", "revoked":
            page = self.execute([*relative, "report"]).out
            (command,) = {html.unescape(it) for it in re.findall("<kbd>decapp (.*)</kbd>", page)}
            words = shlex.split(command)
            self.assertEqual(words[-4:], ["--root", str(self.root), "--config", str(config)])
            self.execute([self.decapp, *words], cwd="/")
            self.assertEqual(self.states("backup"), {"/a/b/": state})

        # What is printed in a shell only repeats the options that were typed there.
        self.write(self.root / "data/app" / NOTES / "kept", "kept")
        for typed in (
            ["check", "notes", "/a/b", "--from-app", "backup"],
            ["check", "notes", "/c"],
            ["uninstall", "notes"],
        ):
            last = self.execute([*relative, *typed], None).out.splitlines()[-1]
            words = shlex.split(last.partition("decapp ")[2])
            self.assertEqual(words[-4:], relative[1:])
            self.execute([self.decapp, *words])
        self.assertEqual(self.states("backup"), {"/a/b/": "active"})
        self.assertFalse((self.root / "data/app" / NOTES).exists())

    def test_an_empty_root_and_the_ways_out(self):
        self.assertIn("No app is installed", self.cli("report").out)
        self.assertIn("</html>", self.json("report")["html"])
        self.assertFalse(self.root.exists())
        self.refused("io", "report", "--output", "absent/a.html", status=4, naming="absent")
