// SPDX-License-Identifier: GPL-2.0-only
/*
 * The command serve: the output of export over HTTP, which libmicrohttpd speaks.
 *
 * One thread serves all clients, and never waits for one. The library's timeout
 * starts again with each byte, so the deadlines are kept here. When clients or
 * their unsent replies are too many, the oldest makes way: a crowd of slow clients
 * cannot shut a quick one out.
 *
 * A client that has gone looks like one that has only finished sending, as nc does.
 * So both are answered.
 */
#include <stdlib.h>

#include "snapshotctl.h"

#ifdef HAVE_MICROHTTPD

#include <errno.h>
#include <fcntl.h>
#include <microhttpd.h>
#include <netdb.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <unistd.h>
#ifdef HAVE_ZLIB
#include <zlib.h>
#endif

#define MAX_CLIENTS	128
#define MAX_REQUEST	(16 << 10)	/* with what the library needs to parse it */
#define MAX_UNSENT	(64 << 20)
#define REQUEST_SECONDS	2
#define REPLY_SECONDS	30
#define TICK_MS		100

/* Where systemd puts the first socket: sd_listen_fds(3). */
#define PASSED_SOCKET	3

struct client {
	TAILQ_ENTRY(client) link;
	int fd;
	double deadline;
	size_t reply_size;	/* 0 until its request is whole. */
	bool dismissed;
};

/* The oldest is first. */
static TAILQ_HEAD(, client) clients = TAILQ_HEAD_INITIALIZER(clients);
static struct client *asker;	/* Of the request that is being answered. */
static size_t nr_clients, unsent;
static double time_in_scrapes;

/* The clock of the deadlines. It stands during a scrape, when no client is heard. */
static double now(void)
{
	return monotonic() - time_in_scrapes;
}

static void forget(struct client *client)
{
	if (client->dismissed)
		return;
	TAILQ_REMOVE(&clients, client, link);
	nr_clients--;
	unsent -= client->reply_size;
	client->dismissed = true;
}

/* The library then finds the connection ended, and frees it. */
static void dismiss(struct client *client)
{
	static const char timeout[] =
		"HTTP/1.1 408 Request Timeout\r\nConnection: close\r\nContent-Length: 0\r\n\r\n";

	if (!client->reply_size)
		send(client->fd, timeout, strlen(timeout), MSG_DONTWAIT | MSG_NOSIGNAL);
	shutdown(client->fd, SHUT_RDWR);
	forget(client);
}

static struct client *oldest(bool answered)
{
	struct client *client = TAILQ_FIRST(&clients);

	while (client && !!client->reply_size != answered)
		client = TAILQ_NEXT(client, link);
	return client;
}

static void dismiss_the_late(void)
{
	double time = now();

	for (struct client *client = TAILQ_FIRST(&clients), *next; client; client = next) {
		next = TAILQ_NEXT(client, link);
		if (time > client->deadline)
			dismiss(client);
	}
}

static void on_connection(void *unused, struct MHD_Connection *connection, void **context,
			  enum MHD_ConnectionNotificationCode event)
{
	struct client *client = *context;

	(void)unused;
	if (event == MHD_CONNECTION_NOTIFY_CLOSED) {
		forget(client);
		free(client);
		return;
	}
	if (nr_clients == MAX_CLIENTS)
		dismiss(TAILQ_FIRST(&clients));
	client = must(calloc(1, sizeof(*client)));
	client->fd = MHD_get_connection_info(connection,
					     MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
	client->deadline = now() + REQUEST_SECONDS;
	TAILQ_INSERT_TAIL(&clients, client, link);
	nr_clients++;
	*context = client;
}

#ifdef HAVE_ZLIB
/* @codings is a list such as "br, gzip;q=0.5, *;q=0", in which a weight of 0 forbids. */
static bool accepts_gzip(const char *codings)
{
	char *copy = must(strdup(codings ?: "")), *rest = copy, *item;
	double named = -1, others = 0;

	while ((item = strsep(&rest, ","))) {
		const char *q = strcasestr(item, "q="), *name = strtok(item, " \t;") ?: "";
		double weight = q ? atof(q + 2) : 1;

		if (!strcasecmp(name, "gzip") || !strcasecmp(name, "x-gzip"))
			named = weight;
		else if (!strcmp(name, "*"))
			others = weight;
	}
	free(copy);
	return (named < 0 ? others : named) > 0;
}

/* Replace *@text if the client's @codings allow that. Returns the coding, or NULL. */
static const char *encode(const char *codings, char **text, size_t *len)
{
	z_stream z = { .next_in = (Bytef *)*text, .avail_in = *len };
	Bytef *packed;

	/* The widest window, and 16 for gzip's header. */
	if (!accepts_gzip(codings) ||
	    deflateInit2(&z, Z_BEST_SPEED, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY))
		return NULL;
	z.avail_out = deflateBound(&z, *len);
	packed = resize(NULL, z.avail_out, 1);
	z.next_out = packed;
	deflate(&z, Z_FINISH);
	free(*text);
	*len = z.total_out;
	*text = resize(packed, *len, 1);
	deflateEnd(&z);
	return "gzip";
}
#else
static const char *encode(const char *codings, char **text, size_t *len)
{
	(void)codings, (void)text, (void)len;
	return NULL;
}
#endif

/* Takes @text, to free it. */
static enum MHD_Result reply(struct MHD_Connection *connection, unsigned int status, char *text,
			     size_t len, const char *coding)
{
	struct MHD_Response *response;
	enum MHD_Result result;

	while (unsent && unsent + len > MAX_UNSENT)
		dismiss(oldest(true));
	asker->reply_size = len;
	asker->deadline = now() + REPLY_SECONDS;
	unsent += len;

	response = must(MHD_create_response_from_buffer(len, text, MHD_RESPMEM_MUST_FREE));
	MHD_add_response_header(response, "Content-Type",
				"text/plain; version=0.0.4; charset=utf-8");
	MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
	MHD_add_response_header(response, "Connection", "close");
	MHD_add_response_header(response, "Vary", "Accept-Encoding");
	if (coding)
		MHD_add_response_header(response, "Content-Encoding", coding);
	if (status == MHD_HTTP_METHOD_NOT_ALLOWED)
		MHD_add_response_header(response, "Allow", "GET, HEAD");
	result = MHD_queue_response(connection, status, response);
	MHD_destroy_response(response);
	return result;
}

static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned int status,
			      const char *why)
{
	return reply(connection, status, text_of("%s\n", why), strlen(why) + 1, NULL);
}

static const char *header(struct MHD_Connection *connection, const char *name)
{
	return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

static bool has_body(struct MHD_Connection *connection)
{
	return strcmp(header(connection, "Content-Length") ?: "0", "0") ||
	       header(connection, "Transfer-Encoding");
}

/* The library calls this when it has the headers, and so before it reads any body. */
static enum MHD_Result on_request(void *objects, struct MHD_Connection *connection,
				  const char *path, const char *method, const char *version,
				  const char *body, size_t *body_size, void **context)
{
	double start = monotonic();
	const char *coding;
	char *text;
	size_t len;

	(void)version, (void)body, (void)body_size, (void)context;
	asker = MHD_get_connection_info(connection,
					MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
	if (asker->dismissed)
		return MHD_NO;
	if (!is_among(method, " GET HEAD "))
		return refuse(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "Use GET.");
	if (has_body(connection))
		return refuse(connection, 413, "A request must have no body.");
	if (!is_among(path, " /metrics /metrics/ "))
		return refuse(connection, MHD_HTTP_NOT_FOUND, "The metrics are at /metrics.");

	scrape(objects, &text, &len);
	coding = text ? encode(header(connection, "Accept-Encoding"), &text, &len) : NULL;
	time_in_scrapes += monotonic() - start;
	if (!text)
		return refuse(connection, MHD_HTTP_SERVICE_UNAVAILABLE,
			      "The snapshot module is not loaded.");
	return reply(connection, MHD_HTTP_OK, text, len, coding);
}

static int bind_and_listen(const struct addrinfo *at)
{
	char host[NI_MAXHOST], port[NI_MAXSERV];
	int fd = socket(at->ai_family, SOCK_STREAM, 0), on = 1;
	struct sockaddr_storage bound;
	socklen_t len = sizeof(bound);

	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) ||
	    bind(fd, at->ai_addr, at->ai_addrlen) || listen(fd, SOMAXCONN) ||
	    getsockname(fd, (struct sockaddr *)&bound, &len))
		return -1;
	if (!getnameinfo((struct sockaddr *)&bound, len, host, sizeof(host), port, sizeof(port),
			 NI_NUMERICHOST | NI_NUMERICSERV))
		complain("listening on %s, port %s", host, port);
	return fd;
}

/* HOST:PORT, [HOST]:PORT, either part alone, or a URL. Returns a socket, or -1. */
static int listen_on(const char *address)
{
	char *copy = trimmed(after(address, "http://") ?: address), *host = copy, *colon;
	struct addrinfo hints = { .ai_socktype = SOCK_STREAM }, *found;
	const char *port = DEFAULT_PORT;
	int error = EAI_SERVICE, fd = -1;
	uint64_t number;

	cut_suffix(host, "/");
	cut_suffix(host, "/metrics");
	colon = strrchr(host, ':');
	if (parse_u64(host, &number)) {
		port = host;
		host += strlen(host);
	} else if (colon && (colon == strchr(host, ':') || colon[-1] == ']')) {
		*colon = '\0';
		port = colon + 1;
	}
	if (*host == '[' && cut_suffix(host, "]"))
		host++;

	if (parse_u64(port, &number) && number <= UINT16_MAX)
		error = getaddrinfo(*host ? host : DEFAULT_HOST, port, &hints, &found);
	if (!error)
		fd = bind_and_listen(found);
	if (fd < 0)
		complain("cannot listen on %s: %s", address,
			 error == EAI_SERVICE ? "a port is a number up to 65535" :
			 error ? gai_strerror(error) : strerror(errno));
	if (!error)
		freeaddrinfo(found);
	free(copy);
	return fd;
}

static int listening_socket(void)
{
	uint64_t pid, nr;

	if (options.listen || !parse_u64(getenv("LISTEN_PID"), &pid) || pid != (uint64_t)getpid())
		return listen_on(options.listen ?: DEFAULT_HOST ":" DEFAULT_PORT);
	if (parse_u64(getenv("LISTEN_FDS"), &nr) && nr == 1)
		return PASSED_SOCKET;
	complain("systemd must pass one socket; put an empty ListenStream= before the new one");
	return -1;
}

int serve(const struct names *objects)
{
	struct pollfd events = { .events = POLLIN };
	int fd = listening_socket();
	struct MHD_Daemon *daemon;

	if (fd < 0)
		return EXIT_FAILURE;
	signal(SIGPIPE, SIG_IGN);
	fcntl(fd, F_SETFL, O_NONBLOCK);
	daemon = MHD_start_daemon(MHD_USE_EPOLL, 0, NULL, NULL, on_request, (void *)objects,
				  MHD_OPTION_LISTEN_SOCKET, fd,
				  MHD_OPTION_CONNECTION_LIMIT, 2 * MAX_CLIENTS,
				  MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)MAX_REQUEST,
				  MHD_OPTION_NOTIFY_CONNECTION, on_connection, NULL,
				  MHD_OPTION_END);
	if (!daemon)
		return complain("cannot start the HTTP server");
	events.fd = MHD_get_daemon_info(daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;

	while (MHD_run(daemon) == MHD_YES) {
		MHD_UNSIGNED_LONG_LONG ms;

		dismiss_the_late();
		/* With no timeouts of its own, the library has one only if it has work left. */
		if (MHD_get_timeout(daemon, &ms) == MHD_NO)
			poll(&events, 1, nr_clients ? TICK_MS : -1);
	}
	return complain("the HTTP server failed");
}

#else

int serve(const struct names *objects)
{
	(void)objects;
	return complain("this build has no HTTP; install libmicrohttpd-dev, and build it again");
}

#endif
