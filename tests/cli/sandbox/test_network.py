"""What a sandbox reaches: other machines, their names, and never the host's loopback."""

import os
import select
import signal
import socket
import subprocess
from pathlib import Path

from tests.support import namespaces
from tests.support.harness import wait_until, write_files
from tests.support.marks import superuser_only
from tests.support.name_server import NameServer
from tests.support.sandboxes import OFFLINE, OnNetwork, descendants_of

SEND = """import socket, sys
for address in sys.argv[1:]:
    socket.create_connection((address, 7000), 30).close()
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    socket.socket(family, socket.SOCK_DGRAM).sendto(b"datagram", (address, 7000))
"""

# Tries each way to choose the outward interface, with each address that could mean the host's
# loopback. Its last connection, to the neighbour, shows that the helper has had all its packets.
ESCAPE = """import contextlib, itertools, struct
from socket import *
(index, name), = [it for it in if_nameindex() if it[1] != "lo"]
with socket(AF_INET, SOCK_DGRAM) as probe:
    probe.connect(("10.0.2.50", 7000))
    own = probe.getsockname()[0]
with socket(AF_INET6, SOCK_DGRAM) as probe:
    probe.connect(("fd77::50", 7000))
    own6 = probe.getsockname()[0]
SO_BINDTOIFINDEX, IP_PKTINFO, IP_UNICAST_IF, IPV6_UNICAST_IF = 62, 8, 50, 76
WAYS = [
    (None, []),
    ((SOL_SOCKET, SO_BINDTODEVICE, name.encode()), []),
    ((SOL_SOCKET, SO_BINDTOIFINDEX, index), []),
    ((IPPROTO_IP, IP_UNICAST_IF, struct.pack("!i", index)), []),
    ((IPPROTO_IPV6, IPV6_UNICAST_IF, struct.pack("!i", index)), []),
    ((IPPROTO_IPV6, IPV6_PKTINFO, struct.pack("16xi", index)), []),
    (None, [(IPPROTO_IP, IP_PKTINFO, struct.pack("i8x", index))]),
    (None, [(IPPROTO_IPV6, IPV6_PKTINFO, struct.pack("16xi", index))]),
]
TARGETS = ["127.0.0.1", "127.77.0.1", "0.0.0.0", "255.255.255.255", "::1", "::", "::ffff:127.0.0.1",
           "fd00::2", "fd00::3", "fd00::1", "ff02::1"]
TARGETS += [own.rpartition(".")[0] + f".{last}" for last in (2, 3, 130, 131)]  # the helper's own
kept = []
for (option, control), target, kind, binds in itertools.product(
        WAYS, TARGETS, (SOCK_STREAM, SOCK_DGRAM), (False, True)):
    with contextlib.suppress(OSError):
        kept.append(socket(AF_INET6 if ":" in target else AF_INET, kind | SOCK_NONBLOCK))
        kept[-1].setsockopt(SOL_SOCKET, SO_BROADCAST, 1)
        if option:
            kept[-1].setsockopt(*option)
        if binds:
            kept[-1].bind(((own6, "::ffff:" + own)["." in target] if ":" in target else own, 0))
        if kind == SOCK_STREAM:
            kept[-1].connect((target, 7000))
        kept[-1].sendmsg([repr((option, control, target)).encode()], control, 0, (target, 7000))
for address in "10.0.2.50", "fd77::50":
    create_connection((address, 7000), 30)
"""


class Reach(OnNetwork):
    def setUp(self):
        super().setUp()
        self.install()

    def listeners(self, *addresses):
        kinds = socket.SOCK_STREAM, socket.SOCK_DGRAM
        return [self.listen(address, kind, 7000) for address in addresses for kind in kinds]

    def test_other_machines_are_reached_on_any_subnet_and_over_ipv6(self):
        listeners = self.listeners(*self.NEIGHBOUR)
        self.python(SEND, *self.NEIGHBOUR, self.NEIGHBOUR[0])
        for listener in listeners:
            self.assertTrue(select.select([listener], [], [], 60)[0], listener)

    def test_no_interface_or_address_leads_to_the_hosts_loopback(self):
        self.listeners("10.0.2.50", "fd77::50")
        loopback = self.listeners("127.0.0.1", "127.77.0.1", "::1")
        self.python(ESCAPE)
        self.assertEqual(select.select(loopback, [], [], 0)[0], [])

    def test_what_a_command_sent_just_before_its_end_arrives(self):
        for address in "10.0.2.50", "fd77::50":
            listener = self.listen(address, port=7000)
            upload = f"exec head -c 8000000 /dev/zero > /dev/tcp/{address}/7000"
            run = self.start("run", "notes", "--", "bash", "-c", upload)
            listener.settimeout(60)
            with listener.accept()[0] as client, client.makefile("rb") as stream:
                self.assertEqual((len(stream.read()), run.wait(60)), (8000000, 0))

    def test_its_own_loopback_works(self):
        self.python("""from socket import *
for family, address in (AF_INET, "127.0.0.1"), (AF_INET6, "::1"):
    server = create_server((address, 0), family=family)
    create_connection(server.getsockname()[:2], 30).send(b"!")
    assert server.accept()[0].recv(1) == b"!" """)

    def test_without_a_network_nothing_is_reached(self):
        self.configure(OFFLINE)
        for address in "127.0.0.1", "10.0.2.50", "fd77::50":
            listeners = self.listeners(address)
            self.python(SEND, address, status=1)
            self.assertEqual(select.select(listeners, [], [], 0)[0], [])


class Names(OnNetwork):
    def setUp(self):
        super().setUp()
        self.install()

    def name_server(self, address, **names):
        kinds = socket.SOCK_DGRAM, socket.SOCK_STREAM
        records = {"nas.home.test": ["10.0.2.50"], **names}
        return NameServer(*(self.listen(address, kind, 53) for kind in kinds), records)

    def assert_resolves(self, name, count=1):
        lookup = "getent", "ahostsv4", name
        inside = self.cli("run", "notes", "--", *lookup).out
        self.assertEqual(sorted(inside.split("\n")), sorted(self.execute(lookup).out.split("\n")))
        self.assertEqual(inside.count("STREAM"), count)

    def test_search_domains_and_options_apply(self):
        self.name_server("10.0.2.50", **{"a.b": ["10.0.2.2"], "a.b.home.test": ["10.0.2.3"]})
        settings = "search elsewhere.test home.test\nnameserver 10.0.2.50\noptions ndots:2"
        Path("/etc/resolv.conf").write_text(settings)
        self.assert_resolves("nas")
        self.assert_resolves("a.b")
        self.cli("run", "notes", "--", "getent", "hosts", "absent", status=2)

    @superuser_only
    def test_the_domain_of_the_hosts_name_is_searched_and_no_resolv_conf_is_needed(self):
        namespaces.enter(self, namespaces.HOST_NAME)
        socket.sethostname("ood.home.test")
        self.name_server("127.0.0.1")
        self.assert_resolves("nas")

    def test_the_last_name_server_is_asked_wherever_it_is(self):
        for address in "10.0.2.50", "10.0.2.3", "fd77::50", "127.0.0.53", "::1":
            self.name_server(address)
            dead = "nameserver 127.0.0.9\nnameserver 10.0.2.2\n"
            Path("/etc/resolv.conf").write_text(f"{dead}nameserver {address}\n")
            self.assert_resolves("nas.home.test")

    def test_a_first_name_server_that_never_answers_is_passed_over(self):
        self.listen("10.0.2.2", socket.SOCK_DGRAM, 53)
        self.name_server("127.0.0.53")
        settings = "nameserver 10.0.2.2\nnameserver 127.0.0.53\noptions timeout:1 attempts:1"
        Path("/etc/resolv.conf").write_text(settings)
        self.cli("run", "notes", "--", "getent", "ahostsv4", "nas.home.test")

    def test_resolv_conf_may_be_a_link_to_anywhere(self):
        self.name_server("127.0.0.53")
        for folder in "/srv/resolve", self.dir:  # the second is closed to others
            write_files(folder, {"stub.conf": "nameserver 127.0.0.53\nsearch home.test\n"})
            self.execute(["ln", "-sf", f"{folder}/stub.conf", "/etc/resolv.conf"])
            self.assert_resolves("nas")

    def test_a_large_answer_comes_over_tcp_and_the_hosts_file_comes_first(self):
        self.name_server("127.0.0.1", many=[f"10.0.2.{last}" for last in range(100, 200)])
        self.assert_resolves("many.", 100)
        self.execute(["sh", "-c", "rm /etc/hosts; echo 10.0.2.7 nas.home.test > /etc/hosts"])
        self.assertIn("10.0.2.7", self.inside("getent ahostsv4 nas.home.test"))

    def test_a_running_app_follows_the_host_to_a_new_name_server(self):
        self.name_server("10.0.2.50")
        script = "getent hosts nas.home.test || echo up; read go; getent hosts nas.home.test"
        service = self.serve("notes", "--", "sh", "-c", script, stdin=subprocess.PIPE)
        Path("/etc/resolv.conf").write_text("nameserver 10.0.2.50\n")
        self.assertIn(b"10.0.2.50", service.communicate(b"\n", 60)[0])

    def test_many_queries_at_once_and_nonsense_do_no_harm(self):
        self.name_server("127.0.0.1")
        self.python("""import concurrent.futures, socket
for nonsense in b"", b"short", bytes(12):
    socket.socket(type=socket.SOCK_DGRAM).sendto(nonsense, ("127.0.0.53", 53))
    socket.create_connection(("127.0.0.53", 53)).send(nonsense)
found = concurrent.futures.ThreadPoolExecutor(50).map(socket.gethostbyname, ["nas.home.test"] * 99)
assert set(found) == {"10.0.2.50"}""")

    def test_names_that_get_no_answer_do_not_hold_up_others(self):
        """Each would be waited for for longer than the test may take."""
        self.name_server("127.0.0.1")
        Path("/etc/resolv.conf").write_text("nameserver 127.0.0.1\noptions timeout:30 attempts:5")
        script = """import socket, sys
asker = socket.socket(type=socket.SOCK_DGRAM)
for number in range(int(sys.argv[1])):
    query = number.to_bytes(2) + bytes([1, 0, 0, 1] + [0] * 6 + [7, *b"ignored", 0, 0, 1, 0, 1])
    asker.sendto(query, ("127.0.0.53", 53))
    if number % 40 == 39:
        assert socket.gethostbyname("nas.home.test") == "10.0.2.50"
"""
        self.python(script, 1200)

    def test_without_a_network_no_query_leaves(self):
        server = self.name_server("127.0.0.1")
        self.configure(OFFLINE)
        self.cli("run", "notes", "--", "getent", "hosts", "nas.home.test", status=2)
        self.assertEqual(server.asked, [])


class Helpers(OnNetwork):
    SCRIPT = "sleep 600 & trap 'echo flushed; exit' TERM; echo up; wait"

    def helper(self, process, name):
        """The forwarder is the one that holds UDP port 53 of the sandbox."""
        wait_until(lambda: "sleep" in dict(descendants_of(process.pid).values()))
        found = descendants_of(process.pid)
        app = next(pid for pid in found if found[pid][0] == "sleep")
        port = Path(f"/proc/{app}/net/udp").read_text().splitlines()[1].split()[9]
        for pid in found:
            held = [os.readlink(fd) for fd in Path(f"/proc/{pid}/fd").iterdir()]
            if found[pid][0] == name or (name == "DNS" and f"socket:[{port}]" in held):
                return pid
        raise AssertionError(found)

    def test_the_forwarder_is_no_copy_of_the_program_that_started_it(self):
        self.install()
        forwarder = self.helper(self.serve("notes", "--", "sh", "-c", self.SCRIPT), "DNS")
        self.assertEqual(os.readlink(f"/proc/{forwarder}/exe"), "/memfd:decapp-dns (deleted)")

    def test_a_service_whose_helper_dies_is_stopped_gently_and_fails(self):
        self.install()
        for name in "slirp4netns", "DNS":
            service = self.serve("notes", "--", "sh", "-c", self.SCRIPT)
            os.kill(self.helper(service, name), signal.SIGKILL)
            out, err = service.communicate(timeout=60)
            self.assertEqual((service.returncode, out), (125, b"flushed\n"))
            self.assertRegex(err.decode(), f"lost its network.*{name}.* signal 9")

    def test_nothing_is_left_when_decapp_and_all_its_keepers_are_killed(self):
        self.install()
        service = self.serve("notes", "--", "sh", "-c", self.SCRIPT)
        monitors = self.execute(["pgrep", "--parent", service.pid]).out.split()
        everyone = [os.pidfd_open(pid) for pid in descendants_of(service.pid)]
        self.assertEqual(len(monitors), 3)
        for number in signal.SIGSTOP, signal.SIGKILL:
            for pid in service.pid, *monitors:
                os.kill(int(pid), number)
        for process in everyone:
            self.assertTrue(select.select([process], [], [], 60)[0])

    def test_an_install_whose_helper_dies_fails(self):
        project = self.project(service={"install": "sleep 600"})
        install = self.start("install", project, "--scripts", "sandbox")
        os.kill(self.helper(install, "slirp4netns"), signal.SIGKILL)
        self.assertIn(b"lost its network", install.communicate(timeout=60)[1])
        self.assertEqual((install.returncode, self.versions()), (4, {}))

    def test_a_helper_that_cannot_start_is_quoted_and_nothing_runs(self):
        self.install()
        self.replace_program("slirp4netns", "echo no tap >&2; exit 1")
        done = self.cli("run", "notes", "--", "echo", "ran", status=125)
        self.assertEqual((done.out, "no tap" in done.err), ("", True))

    def test_a_command_never_starts_because_decapp_died_before_the_network_was_ready(self):
        self.install()
        self.replace_program("slirp4netns", "exec sleep 600")
        run = self.start("run", "notes", "--", "echo", "ran")
        wait_until(lambda: "sleep" in dict(descendants_of(run.pid).values()))
        monitor = next(iter(descendants_of(run.pid)))  # bubblewrap's, which would win a race
        os.kill(monitor, signal.SIGSTOP)
        run.kill()
        select.select([run.stdout], [], [], 0.3)  # until it has run, or the sandbox has ended
        os.kill(monitor, signal.SIGCONT)
        self.assertEqual(run.stdout.read(), b"")
