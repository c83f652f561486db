#include "installer/sandbox/tap.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_tun.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <sys/ioctl.h>

#include "installer/system/wait.h"

/* slirp4netns has no option for its IPv6 subnet, fd00::/64, and refuses to forward to it. Our
 * address is in there too, so it hides nothing more. As it is a private one, getaddrinfo prefers
 * IPv4 for a public name, which suits the hosts that have no IPv6 to the outside. */
#define SLIRP_IPV6_SUBNET "fd00::"
#define SLIRP_IPV6_ROUTER "fe80::2"
#define OWN_IPV6_ADDRESS "fd00::100"

typedef struct {
    const char *destination;
    unsigned char prefix_length, family, type;
    const char *gateway; /* or NULL */
} RouteEntry;

/* slirp4netns sends a packet to whatever address it bears, the host's 127.0.0.1 too. The kernel's
 * own loopback routes do not prevent that: they belong to `lo`, and are passed over whenever a
 * program chooses another interface, by any option. So the outward interface gets routes of its
 * own that deliver such packets locally. An `unreachable` route would be passed over as well. */
static const RouteEntry ROUTES[] = {
    {"127.0.0.0", 8, AF_INET, RTN_LOCAL, NULL},
    {"::", 64, AF_INET6, RTN_LOCAL, NULL},                    /* ::, ::1 and IPv4 in IPv6 form */
    {SLIRP_IPV6_SUBNET, 64, AF_INET6, RTN_UNREACHABLE, NULL}, /* so that IPv4 is tried first */
    {"::", 0, AF_INET6, RTN_UNICAST, SLIRP_IPV6_ROUTER},
};

typedef struct {
    struct nlmsghdr header;
    union {
        struct rtmsg route;
        struct ifaddrmsg address;
        char bytes[128]; /* the above, and its attributes */
    };
} NetlinkMessage;

static void add_attribute(NetlinkMessage *request, unsigned short type, const void *value,
                          size_t size)
{
    struct rtattr head = {(unsigned short)RTA_LENGTH(size), type};
    char *end = request->bytes + request->header.nlmsg_len - NLMSG_HDRLEN;
    memcpy(end, &head, sizeof head);
    memcpy(end + sizeof head, value, size);
    request->header.nlmsg_len += (uint32_t)RTA_SPACE(size);
}

static void add_address(NetlinkMessage *request, unsigned short type, int family, const char *text)
{
    struct in6_addr address;
    inet_pton(family, text, &address);
    add_attribute(request, type, &address,
                  family == AF_INET ? sizeof(struct in_addr) : sizeof address);
}

/* False, with errno set, if the kernel refuses. */
static bool send_request(Fd netlink, NetlinkMessage *request)
{
    struct {
        struct nlmsghdr header;
        struct nlmsgerr result;
    } reply;
    request->header.nlmsg_flags = NLM_F_REQUEST | NLM_F_CREATE | NLM_F_ACK;
    if (send(netlink, request, request->header.nlmsg_len, 0) < 0 ||
        recv(netlink, &reply, sizeof reply, 0) < 0)
        return false;
    errno = -reply.result.error;
    return !errno;
}

/* slirp4netns advertises an address too, but the kernel takes seconds to accept that. */
static bool add_ipv6_address(Fd netlink, uint32_t interface)
{
    NetlinkMessage request = {
        .header = {NLMSG_LENGTH(sizeof request.address), .nlmsg_type = RTM_NEWADDR},
        .address = {.ifa_family = AF_INET6,
                    .ifa_prefixlen = 128,
                    .ifa_flags = IFA_F_NODAD,
                    .ifa_index = interface}};
    add_address(&request, IFA_LOCAL, AF_INET6, OWN_IPV6_ADDRESS);
    return send_request(netlink, &request);
}

static bool add_route(Fd netlink, uint32_t interface, const RouteEntry *route)
{
    const uint32_t metric = 1; /* ahead of the routes that slirp4netns advertises */
    NetlinkMessage request = {
        .header = {NLMSG_LENGTH(sizeof request.route), .nlmsg_type = RTM_NEWROUTE},
        .route = {.rtm_family = route->family,
                  .rtm_dst_len = route->prefix_length,
                  .rtm_table = RT_TABLE_MAIN,
                  .rtm_protocol = RTPROT_STATIC,
                  .rtm_scope = route->type == RTN_LOCAL ? RT_SCOPE_HOST : RT_SCOPE_UNIVERSE,
                  .rtm_type = route->type}};
    add_address(&request, RTA_DST, route->family, route->destination);
    add_attribute(&request, RTA_OIF, &interface, sizeof interface);
    add_attribute(&request, RTA_PRIORITY, &metric, sizeof metric);
    if (route->gateway)
        add_address(&request, RTA_GATEWAY, route->family, route->gateway);
    return send_request(netlink, &request);
}

/* slirp4netns would make it too, but then its end would have to wait while the kernel deletes it,
 * which takes as long as all the rest of a short run. A persistent one goes with the namespace, in
 * the background. */
Status tap_make(const Netns *netns, Fd *netlink, Diagnostics *diags)
{
    _Static_assert(NETLINK_ROUTE == 0, "netns_socket asks for protocol 0");
    SCOPED(Fd) tun = -1;
    struct ifreq interface = {.ifr_name = TAP_NAME, .ifr_flags = IFF_TAP | IFF_NO_PI};
    TRY(netns_socket(netns, AF_NETLINK, SOCK_RAW, netlink, diags));
    TRY(netns_open_device(netns, TUN_DEVICE, &tun, diags));
    if (ioctl(tun, TUNSETIFF, &interface) || ioctl(tun, TUNSETPERSIST, 1))
        return io_failed(diags, "make the sandbox's interface", TAP_NAME);
    /* It has no carrier from here until slirp4netns attaches. The kernel acts on a new carrier at
     * once only if the interface is up and waiting for it; otherwise up to a second later. */
    fd_close(&tun);
    interface.ifr_flags = IFF_UP;
    return ioctl(*netlink, SIOCSIFFLAGS, &interface)
               ? io_failed(diags, "bring up the sandbox's interface", TAP_NAME)
               : STATUS_OK;
}

/* Programs that list interfaces, as Node does, leave out one that is not running. */
static void await_carrier(Fd netlink)
{
    enum { TIMEOUT_MILLISECONDS = 2000 };
    struct ifreq interface = {.ifr_name = TAP_NAME};
    for (uint64_t start = clock_milliseconds(); clock_milliseconds() - start < TIMEOUT_MILLISECONDS;
         clock_sleep(1))
        if (ioctl(netlink, SIOCGIFFLAGS, &interface) || interface.ifr_flags & IFF_RUNNING)
            return;
}

Status tap_add_routes(Fd netlink, Diagnostics *diags)
{
    struct ifreq interface = {.ifr_name = TAP_NAME};
    await_carrier(netlink);
    if (ioctl(netlink, SIOCGIFINDEX, &interface))
        return io_failed(diags, "find the sandbox's interface", TAP_NAME);
    uint32_t index = (uint32_t)interface.ifr_ifindex;
    bool has_ipv6 = add_ipv6_address(netlink, index);
    /* These two errors mean that the kernel has no IPv6, or has it switched off. */
    if (!has_ipv6 && errno != EOPNOTSUPP && errno != EACCES)
        return io_failed(diags, "give the sandbox the address", OWN_IPV6_ADDRESS);
    for (const RouteEntry *route = ROUTES; route < ROUTES + COUNT_OF(ROUTES); route++)
        if ((has_ipv6 || route->family == AF_INET) && !add_route(netlink, index, route))
            return io_failed(diags, "give the sandbox a route to", route->destination);
    return STATUS_OK;
}
