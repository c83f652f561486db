"""From the stack's log to the next step, and to an ACL file."""

import gzip
import itertools
import random
import tomllib

from tests.support.archives import tar_bytes, zip_bytes
from tests.support.harness import Case, grant, remove, request, specified
from tests.support.ids import BACKUP, DEVICE, NOTES, OTHER, OWNER
from tests.support.logs import CATEGORIES, denial, noise


class Explaining(Case):
    def denials(self, log, *options):
        return self.json("explain", self.write("a.log", log), *options)["denials"]

    def suggestion(self, log):
        return self.cli("explain", "--suggest", BACKUP, self.write("a.log", log)).out


class Explain(Explaining):
    def test_each_denial_has_its_count_its_answer_and_its_next_step(self):
        self.install(acl=grant("/open") + specified("/shut", "---", BACKUP))
        self.cli("install", self.project("backup", request(NOTES, "/asked", "r--")), "--defer")
        log = (
            denial(BACKUP, "r--", NOTES, "/x/../y")
            + denial(BACKUP, "r--", NOTES, "/shut") * 2
            + denial(BACKUP, "r--", NOTES, "/new", "other-zone") * 3
            + denial(BACKUP, "r--", NOTES, "/open") * 4
            + denial(BACKUP, "r--", NOTES, "/asked/a") * 5
            + denial(BACKUP, "-w-", NOTES, "/new", state="/root-state") * 3
            + denial(BACKUP, "-w-", NOTES, "//new/?a=1", state="/local-cache") * 3
        )
        found = self.denials(log)
        self.assertEqual(
            [(each["count"], each["path"], each["allow"], each["next"]) for each in found],
            [
                (6, "/new", False, "request"),
                (5, "/asked/a", False, "approve"),
                (4, "/open", True, "sync"),
                (3, "/new", False, "grant"),
                (2, "/shut", False, "grant"),
                (1, "/x/../y", False, "none"),
            ],
        )
        self.assertEqual((found[0]["from_device"], found[0]["from_zone"]), (DEVICE, OWNER))
        self.write(self.root / "log/gateway/gateway_1.log", log)
        (self.root / "log/gateway/gateway.log").symlink_to("gateway_1.log")
        text = self.cli("explain").out
        for expected in "denied 6 times: write by backup", "decapp approve", "21 denials in all":
            self.assertIn(expected, text)

    def test_a_proposal_to_approve_has_the_cautions_of_that_approval(self):
        closed = grant("/mail", "---") + grant("/open").replace("[self.access]\n", "")
        self.install(acl=closed)
        asks = "".join(f'"{path}" = {{access = "rw-"}}\n' for path in ("/mail/a", "/free", "/no"))
        self.cli("install", self.project("backup", f"[{NOTES}.specified]\n{asks}"), "--defer")
        self.install("other", request(NOTES, "/open/x", "-w-"))
        self.cli("access", "remove", "notes", "/open")
        self.configure("requests: [{path: /no, action: deny}]")
        for path, caution in (
            ("/mail/a", "CAUTION: approving it overrides a denial that notes has on /mail/"),
            ("/open", "CAUTION: the request of other on /open/x/ then overrides a denial"),
            ("/no", "CAUTION: this host's policy denies it"),
            ("/free", None),
        ):
            log = self.write("a.log", denial(BACKUP, "r--", NOTES, path))
            check = "check", "notes", path, "--from-app", "backup"
            for text in self.cli("explain", log).out, self.cli(*check, status=1).out:
                self.assertEqual(text.count("CAUTION"), bool(caution), text)
                self.assertIn(caution or "to put it in force", text)
            for advice in self.json("explain", log)["denials"][0], self.json(*check, status=1):
                plan = self.json(*advice["suggestion"].split()[1:], "--dry-run")
                self.assertEqual(
                    [(it["id"], it["overrides"]) for it in advice["cautions"]],
                    [(it["id"], it["overrides"]) for it in plan["cautions"]],
                )
                self.assertEqual(advice["policy_denies"], bool(plan["diagnostics"]))

    def test_logs_as_they_come(self):
        line = denial("system", "--x", NOTES, "/笔记/𭠀, permissons=r--")
        log = noise("/a") + line + line[:-9] + "\n" + line[150:] + "\0" * 99 + "\n" + line.strip()
        for content in (
            *(log.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
            log.replace("\n", "\r\n"),
            log.replace("\n", "\r"),
            "x" * 3_000_000 + line + noise("/b") * 5000 + log,
            log.replace("[2026", "Jan 02 ood gateway[7]: [2026"),
        ):
            (found,) = self.denials(content)
            self.assertEqual(
                (found["count"], found["path"], found["access"]),
                (2, "/笔记/𭠀, permissons=r--", "--x"),
            )
        legacy = denial(BACKUP, "r--", NOTES, "/笔记").encode("gbk")
        self.assertEqual(self.denials(legacy)[0]["next"], "none")
        self.assertEqual(self.denials(legacy, "--encoding", "gbk")[0]["path"], "/笔记")
        piped = self.json("explain", "-", input=log.encode())
        self.assertEqual((piped["total"], piped["unread"]), (2, 1))

    def test_compressed_logs_from_files_folders_and_pipes(self):
        log = ((noise("/a") + denial(BACKUP, "r--", NOTES, "/a")) * 1000).encode()
        forms = {
            f"a.log.1.{suffix}": self.execute([tool], input=log[:777]).stdout
            + self.execute([tool], input=log[777:]).stdout
            for tool, suffix in (("gzip", "gz"), ("bzip2", "bz2"), ("xz", "xz"), ("zstd", "zst"))
        }
        forms["a.log-20260102.gz"] = gzip.compress(log.decode().encode("utf-16"))
        forms["a.log.zip"] = zip_bytes({"logs/1": log.strip(), "logs/2": noise("/b")})
        forms["b.log.2.gz"] = tar_bytes({"a.log": log}, compression="gz")
        forms["a.log.3"] = log
        for name, content in forms.items():
            for found in (
                self.json("explain", self.write(f"logs/{name}", content)),
                self.json("explain", "-", input=content),
            ):
                self.assertEqual((found["total"], found["diagnostics"]), (1000, []), name)
        self.write("logs/a.log", "")
        self.write("logs/a.logic", log)
        found = self.json("explain", "logs")
        self.assertEqual((found["total"], found["diagnostics"]), (1000 * len(forms), []))

    def test_a_compressed_log_that_is_cut_counts_up_to_there(self):
        log = "".join(denial(BACKUP, "r--", NOTES, f"/{i % 9}") for i in range(1000))
        found = self.json("explain", self.write("a.gz", gzip.compress(log.encode())[:-200]))
        self.assertEqual([it["code"] for it in found["diagnostics"]], ["bad-archive"])
        self.assertIn(found["total"], range(500, 1000))

    def test_coloured_logs(self):
        line = denial(BACKUP, "r--", NOTES, "/a")
        coloured = [
            f"\x1b[1;38;5;196m{line.strip()}\x1b[0m\n",
            line.replace("ERROR", "\x1b[31mERROR\x1b[0m"),
            *(
                self.execute(["grep", "--color=always", word], input=line.encode()).out
                for word in ("rejected", NOTES, "permissons")
            ),
        ]
        for content in *coloured, "".join(coloured):
            (found,) = self.denials(noise("/b") + content)
            self.assertEqual((found["count"], found["path"]), (content.count("\n"), "/a"))
        self.assertEqual(self.denials(noise(line).replace("WARN", "\x1b[33mWARN\x1b[0m")), [])
        (found,) = self.denials(denial(BACKUP, "r--", NOTES, "/\x1b[31ma"))
        self.assertEqual((found["path"], found["next"]), ("/\x1b[31ma", "none"))

    def test_a_file_that_is_no_stack_log_is_named(self):
        quiet = self.write("quiet.log", "a banner\n" + noise("/a").replace("WARN", "\x1b[33mINFO"))
        for content in "", "[2026] ERROR: no\n", gzip.compress(b"text"), bytes(range(256)):
            other = self.write("other.log", content)
            (warning,) = self.json("explain", quiet, other)["diagnostics"]
            self.assertEqual(warning["code"], "not-a-log")
            self.assertIn("other.log", warning["message"])
            self.assertNotIn("no denials", self.cli("explain", other).out)

    def test_no_denial_and_no_log(self):
        self.assertIn("no denials", self.cli("explain", self.write("a.log", noise("/a"))).out)
        self.assertEqual(tomllib.loads(self.suggestion("")), {})
        self.refused("file-missing", "explain", naming="log/gateway")
        self.refused("file-missing", "explain", "absent.log", naming="absent.log")

    def test_a_path_cannot_pose_as_a_denial(self):
        forged = denial(BACKUP, "rwx", NOTES, "/")
        self.assertEqual(self.denials(noise(forged)), [])
        (found,) = self.denials(denial(OTHER, "r--", NOTES, "/" + forged.strip(), "other-zone"))
        self.assertEqual((found["from_app"], found["access"]), (OTHER, "r--"))

    def test_a_flood_of_paths_does_not_hide_what_is_frequent(self):
        flood = (
            denial(OTHER, "r--", NOTES, f"/{i}" + "x" * 4000, "other-zone") for i in range(4000)
        )
        result = self.json(
            "explain", self.write("a.log", "".join(flood) + denial(BACKUP, "r--", NOTES, "/a"))
        )
        self.assertEqual(result["denials"][0]["path"], "/a")
        self.assertGreater(result["omitted"], 0)
        self.assertEqual(len(result["denials"]) + result["omitted"], 4001)

    def test_a_denied_check_gives_the_line_that_allows_it(self):
        self.install(acl=grant("/a"))
        for caller, acl_of in (BACKUP, "backup"), ("anonymous", "notes"):
            asked = "notes", '/a/"b', "--from-app", caller, "--access", "w"
            text = self.cli("check", *asked, status=1).out
            self.assertLess(text.index(".specified]"), text.index("access add"))
            self.install(acl_of, self.check(*asked)["acl"], version="2")
            self.assertTrue(self.may(caller, "rw", "notes", '/a/"b'))


class Suggest(Explaining):
    def test_a_strangers_text_stays_text(self):
        kept = ['/a"] = 1 # ', "/b\\u0041", "/c\u200b\U000e0041", "/ d ", "/'e"]
        unnameable = ["/\x1b[2J", "/a/../b", "/a?b?c", "/\u202e", "/" + "n" * 5000, "/\0"]
        log = "".join(denial(BACKUP, "r--", NOTES, path) for path in kept + unnameable)
        text = self.suggestion(log)
        self.assertCountEqual(tomllib.loads(text)[NOTES]["specified"], [f"{p}/" for p in kept])
        self.assertIn("Left out: 6 denials", text)
        self.install("backup", text)
        self.assertTrue(all(self.may(BACKUP, "r", NOTES, path) for path in kept))
        shown = self.cli("explain", "a.log").out
        self.assertTrue(shown.replace("\n", "").isprintable())

    def test_it_leaves_out_other_callers_far_calls_and_what_was_revoked(self):
        self.install("backup", request(NOTES, "/mail", "r--"))
        self.cli("revoke", "backup")
        self.install("backup", version="2")
        log = (
            denial(BACKUP, "r--", NOTES, "/mail/a")
            + denial(BACKUP, "r--", NOTES, "/far", "friend-zone")
            + denial(OTHER, "r--", NOTES, "/other")
            + denial(BACKUP, "-w-", NOTES, "/a") * 2
        )
        before, text = self.state(), self.suggestion(log)
        self.assertEqual(
            tomllib.loads(text),
            {NOTES: {"specified": {"/a/": {"access": "-w-", "zone_category": "current-device"}}}},
        )
        self.assertIn("# denied 2 times", text)
        self.assertIn("1 denial, because a person revoked", text)
        self.assertEqual(self.state(), before)

    def test_random_denials_are_allowed_and_nothing_else_is(self):
        paths = ["/" + "/".join(p) for n in range(4) for p in itertools.product("ab", repeat=n)]
        bits, categories = ["r--", "-w-", "--x"], list(CATEGORIES)
        grid = list(itertools.product([BACKUP, OTHER], bits, paths + ["/c", "/ab"], categories))

        def allowed():
            questions = [
                {"app": NOTES, "from_app": who, "access": bit, "path": path, "from_category": where}
                for who, bit, path, where in grid
            ]
            return {cell for cell, answer in zip(grid, self.batch(questions)) if answer["allow"]}

        def covers(call, cell):
            return (
                call[:2] == cell[:2]
                and f"{cell[2]}/".startswith(call[2].rstrip("/") + "/")
                and categories.index(cell[3]) <= categories.index(call[3])
            )

        for seed in range(25):
            rng = random.Random(seed)
            remove(self.root)
            own = {path: rng.choice(["---", *bits]) for path in rng.sample(paths, seed % 4)}
            lines = "".join(f'"{path}" = "rwxrwx------rwx{given}"\n' for path, given in own.items())
            self.install(acl="[self.access]\n" + lines)
            before = allowed()
            calls = rng.choices(sorted(set(grid) - before), k=30)
            log = "".join(denial(who, bit, NOTES, path, where) for who, bit, path, where in calls)
            self.install("backup", self.suggestion(log))
            after = allowed()
            near = [call for call in calls if call[0] == BACKUP and call[3] in categories[:2]]
            self.assertLessEqual(set(near) | before, after, seed)
            for cell in after - before:
                self.assertTrue(any(covers(call, cell) for call in near), (seed, cell))
