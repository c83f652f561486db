"""The report, as headless Chromium shows it on a phone."""

import html
import json
import re

from tests.support import namespaces
from tests.support.harness import Case, grant, request
from tests.support.ids import NOTES

HOSTILE = "<img src=x onerror=alert(1)>'&amp;{0}<!--</style></svg>" + "宽" * 40
PROBE = """<iframe src="report.html" width="360" height="700" onload="
    const page = this.contentDocument, all = name => [...page.querySelectorAll(name)];
    all('details').forEach(each => each.open = true);
    document.body.textContent = JSON.stringify({
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
        foreign: all('img, script, iframe, [src], [onerror]').length,
        sections: all('h2').map(each => each.textContent),
        cards: Object.fromEntries(all('section').map(each =>
            [each.querySelector('h3').firstChild.data.trim(), each.textContent])),
        apps: all('article h3 bdi').map(each => each.textContent),
        arrows: all('svg[role=img][aria-label] path').map(each => each.textContent),
        ink: page.defaultView.getComputedStyle(page.body).color});
"></iframe>"""


class Report(Case):
    def seen(self, *flags):
        self.cli("report", "--output", "report.html")
        browser = "chromium --headless --no-sandbox --allow-file-access-from-files --dump-dom"
        done = self.execute([*browser.split(), *flags, self.write("probe.html", PROBE)])
        return json.loads(html.unescape(re.search("<body>(.*)</body>", done.out, re.S)[1]))

    def test_it_shows_what_matters_and_keeps_hostile_text_as_text(self):
        namespaces.enter(self, namespaces.NETWORK, as_oneself=True)  # so the browser calls nobody
        self.install(acl=grant("/mail", "---") + f'"/{HOSTILE}" = "rwxrwxrwxrw-rwxrw-"\n')
        self.install(HOSTILE, request(NOTES, "/mail/a", "r--", ', zone_category = "current-zone"'))
        self.cli("install", self.project("late", request(NOTES, "/b", "-w-")), "--defer")
        seen = self.seen()
        self.assertEqual((seen["overflow"], seen["foreign"]), (0, 0))
        self.assertEqual(seen["sections"][:2], ["Needs attention", "Who reaches whom"])
        self.assertCountEqual(seen["apps"], ["notes", HOSTILE, "late"])
        self.assertIn(HOSTILE, seen["cards"]["Strangers may write"])
        self.assertIn("denies that on /mail/", seen["cards"]["Requests that override a denial"])
        self.assertIn("decapp approve", seen["cards"]["Pending requests"])
        self.assertIn(f"{HOSTILE}: read on notes", seen["arrows"])
        self.assertNotEqual(self.seen("--force-dark-mode")["ink"], seen["ink"])

    def test_an_empty_root_and_the_ways_out(self):
        self.assertIn("No app is installed", self.cli("report").out)
        self.assertIn("</html>", self.json("report")["html"])
        self.assertFalse(self.root.exists())
        self.refused("io", "report", "--output", "absent/a.html", status=4, naming="absent")
