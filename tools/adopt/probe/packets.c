// SPDX-License-Identifier: GPL-2.0-only
/* UDP packets on the loopback device, and the counter "c" of the table "ip t". */
#include <endian.h>
#include <err.h>
#include <errno.h>
#include <netinet/in.h>
#include <stddef.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/netlink.h>

#include "probe.h"

#define PACKET_BYTES	100
#define HEADER_BYTES	28		/* IP and UDP */
#define FIRST_ELEMENT	0x7f100000	/* 127.16.0.0 */

struct short_attribute {
	struct nlattr head;
	char value[4];
};

static char payload[PACKET_BYTES - HEADER_BYTES];
static int udp, netlink;

/* The socket is connected to itself. */
static void open_packets(void)
{
	struct sockaddr_in self = { AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
	socklen_t size = sizeof(self);

	netlink = socket(AF_NETLINK, SOCK_RAW, NETLINK_NETFILTER);
	udp = socket(AF_INET, SOCK_DGRAM, 0);
	if (netlink < 0 || udp < 0 || bind(udp, (void *)&self, size) ||
	    getsockname(udp, (void *)&self, &size) || connect(udp, (void *)&self, size))
		err(1, "cannot make the sockets");
}

static void packet(void)
{
	if (send(udp, payload, sizeof(payload), 0) != sizeof(payload) ||
	    recv(udp, payload, sizeof(payload), 0) != sizeof(payload))
		err(1, "a datagram did not arrive");
}

static int load_packets(int cpu)
{
	packet();
	return 1;
}

static void slow_packet(void)
{
	usleep(2000);
	packet();
}

bool send_to_element(uint32_t element)
{
	struct sockaddr_in to = { AF_INET, htons(9), { htonl(FIRST_ELEMENT + element) } };

	if (sendto(udp, payload, sizeof(payload), 0, (void *)&to, sizeof(to)) == sizeof(payload))
		return true;
	if (errno != EPERM)
		err(1, "cannot send");
	return false;
}

/* Return the payload of the attribute of that type, which must come before @end. */
static const char *find_attribute(const char *at, const char *end, int type)
{
	while (at < end) {
		const struct nlattr *a = (const void *)at;

		if ((a->nla_type & NLA_TYPE_MASK) == type)
			return at + NLA_HDRLEN;
		at += NLA_ALIGN(a->nla_len);
	}
	errx(1, "the reply lacks attribute %d", type);
}

static int64_t find_number(const char *at, const char *end, int type)
{
	uint64_t value;

	memcpy(&value, find_attribute(at, end, type), sizeof(value));
	return be64toh(value);
}

/* This is what "nft list counter t c" and "nft reset counter t c" end by asking. */
static struct reading read_packets(bool reset)
{
	int type = NFNL_SUBSYS_NFTABLES << 8 | (reset ? NFT_MSG_GETOBJ_RESET : NFT_MSG_GETOBJ);
	const struct {
		struct nlmsghdr head;
		struct nfgenmsg family;
		struct short_attribute attributes[3];
	} request = {
		{ sizeof(request), type, NLM_F_REQUEST },
		{ NFPROTO_IPV4 },
		{
			{ { NLA_HDRLEN + 2, NFTA_OBJ_TABLE }, "t" },
			{ { NLA_HDRLEN + 2, NFTA_OBJ_NAME }, "c" },
			{ { NLA_HDRLEN + 4, NFTA_OBJ_TYPE }, { 0, 0, 0, NFT_OBJECT_COUNTER } },
		},
	};
	struct {
		struct nlmsghdr head;
		struct nfgenmsg family;
		char attributes[512];
	} reply;
	const char *counter, *end;
	struct reading r;

	if (send(netlink, &request, sizeof(request), 0) < 0 ||
	    recv(netlink, &reply, sizeof(reply), 0) < 0)
		err(1, "cannot read the counter");
	if (reply.head.nlmsg_type == NLMSG_ERROR)
		errx(1, "the kernel refused to read the counter");
	end = (char *)&reply + reply.head.nlmsg_len;
	counter = find_attribute(reply.attributes, end, NFTA_OBJ_DATA);
	r.events = find_number(counter, end, NFTA_COUNTER_PACKETS);
	r.amount = find_number(counter, end, NFTA_COUNTER_BYTES);
	r.possible = r.events >= 0 && r.amount == r.events * PACKET_BYTES;
	return r;
}

/* Add up the packets of the elements in one message of a dump. */
static long packets_in(const struct nlmsghdr *head)
{
	const char *at = (char *)head + NLMSG_SPACE(sizeof(struct nfgenmsg));
	const char *end = (char *)head + head->nlmsg_len;
	long total = 0;

	at = find_attribute(at, end, NFTA_SET_ELEM_LIST_ELEMENTS);
	for (; at < end; at += NLA_ALIGN(((struct nlattr *)at)->nla_len)) {
		const char *expression = find_attribute(at + NLA_HDRLEN, end, NFTA_SET_ELEM_EXPR);

		total += find_number(find_attribute(expression, end, NFTA_EXPR_DATA), end,
				     NFTA_COUNTER_PACKETS);
	}
	return total;
}

/* This is the kernel's part in "nft list set big s". */
long list_set(void)
{
	static _Alignas(8) char reply[32768];
	const struct {
		struct nlmsghdr head;
		struct nfgenmsg family;
		struct short_attribute attributes[2];
	} request = {
		{
			sizeof(request), NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETSETELEM,
			NLM_F_REQUEST | NLM_F_DUMP,
		},
		{ NFPROTO_IPV4 },
		{
			{ { NLA_HDRLEN + 4, NFTA_SET_ELEM_LIST_TABLE }, "big" },
			{ { NLA_HDRLEN + 2, NFTA_SET_ELEM_LIST_SET }, "s" },
		},
	};
	long total = 0, size;

	if (send(netlink, &request, sizeof(request), 0) < 0)
		err(1, "cannot ask for the set");
	while ((size = recv(netlink, reply, sizeof(reply), 0)) > 0) {
		struct nlmsghdr *h = (void *)reply;

		for (; NLMSG_OK(h, size); h = NLMSG_NEXT(h, size)) {
			if (h->nlmsg_type == NLMSG_DONE)
				return total;
			if (h->nlmsg_type == NLMSG_ERROR)
				errx(1, "the kernel refused to list the set");
			total += packets_in(h);
		}
	}
	err(1, "cannot list the set");
}

const struct subject packets = {
	.name = "packets", .open = open_packets, .event = packet, .load = load_packets,
	.slow_event = slow_packet, .read = read_packets, .reads_per_load = 1,
};
