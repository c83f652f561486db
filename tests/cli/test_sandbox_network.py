"""What a sandbox reaches: other machines, and never the host's loopback."""

import select
import socket

from tests.support.sandboxes import OFFLINE, OnNetwork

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
