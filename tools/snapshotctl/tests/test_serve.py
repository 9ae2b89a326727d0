# SPDX-License-Identifier: GPL-2.0-only
"""serve, on the loopback. Its clock stands still until a test moves it."""
import gzip
import os
import re
import select
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from typing import Iterator

from tree import Tree, same

GET = b"GET /metrics HTTP/1.1\r\nHost: x\r\n\r\n"
PATIENCE = 300


@contextmanager
def server(t: Tree, *words: str, listen: str = "0") -> Iterator[int]:
    with t.start("serve", "--listen", listen, *words) as process:
        try:
            assert process.stderr
            line = process.stderr.readline().decode()
            match = re.search(r"listening on 127\.0\.0\.1, port (\d+)", line)
            assert match, line
            yield int(match[1])
            same(process.poll(), None)
        finally:
            process.kill()


def connect(port: int, request: bytes) -> socket.socket:
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 16)
    client.settimeout(PATIENCE)
    client.connect(("127.0.0.1", port))
    client.sendall(request)
    return client


def answer(client: socket.socket) -> tuple[int, str]:
    """The status and the body. The status is 0 if the server just hung up."""
    data = bytearray()
    with client:
        try:
            while part := client.recv(1 << 16):
                data += part
        except ConnectionResetError:
            pass
    return int(data[9:12] or 0), data.partition(b"\r\n\r\n")[2].decode()


def ask(port: int, request: bytes = GET) -> tuple[int, str]:
    return answer(connect(port, request))


def test_each_scrape_is_a_fresh_export(t: Tree) -> None:
    (t.add_disk("secret") / "view").chmod(0o400)
    with server(t) as port:
        for times in 1, 2:
            t.add_disk(times=times)
            same(ask(port), (200, t.run("export")))
        assert "secret" not in ask(port)[1]
        same(ask(port, GET.replace(b"GET", b"HEAD")), (200, ""))
        shutil.rmtree(t.objects)
        same(ask(port)[0], 503)
        t.add_disk()
        same(ask(port), (200, t.run("export")))


def test_it_compresses_when_asked_to(t: Tree) -> None:
    t.add_disk()
    wanted = t.run("export").encode()
    with server(t) as port:
        for codings, packed in (
                ("gzip", True), ("br, GZIP ; q=0.5", True), ("*", True),
                ("identity", False), ("gzip;q=0, *", False), (",;", False),
                ("notgzip", False), ("br;q=0,gzip", True)):
            with connect(port, GET[:-2] + b"Accept-Encoding: %s\r\n\r\n"
                         % codings.encode()) as client:
                data = client.makefile("rb").read()
            head, _, body = data.partition(b"\r\n\r\n")
            same(b"Content-Encoding: gzip" in head, packed)
            same(gzip.decompress(body) if packed else body, wanted)


def test_a_client_that_is_done_sending_gets_only_http(t: Tree) -> None:
    """The scrape waits until it has closed, and another has gone."""
    t.add_disk()
    wanted = t.run("export")
    os.mkfifo(t.dir / "gate")
    t.script("read", "[ -e passed ] || { cat gate; touch passed; }")
    with server(t) as port:
        client = connect(port, GET)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_OOBINLINE, 1)
        client.shutdown(socket.SHUT_WR)
        connect(port, GET).close()
        (t.dir / "gate").write_text("")
        same(client.recv(5, socket.MSG_PEEK), b"HTTP/")
        same(answer(client), (200, wanted))
        same(ask(port), (200, wanted))


def test_addresses(t: Tree) -> None:
    t.add_disk("a")
    t.add_disk("b")
    for address in ":0", "127.0.0.1:0", "http://127.0.0.1:0/metrics":
        with server(t, "b", listen=address) as port:
            same(ask(port), (200, t.run("export", "b")))
            t.run("serve", "-l", port, error="already in use")
    for address in "65536", "127.0.0.1:x":
        t.run("serve", "-l", address, error="a port is a number")


def test_a_socket_from_systemd(t: Tree) -> None:
    t.add_disk()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        early = connect(port, GET)
        with subprocess.Popen(
                ["sh", "-c", "LISTEN_PID=$$ LISTEN_FDS=1 exec "
                 "snapshotctl -r root serve 3<&0 </dev/null"], cwd=t.dir,
                env={**os.environ, "MOCK": str(t.dir)},
                stdin=listener.fileno()) as process:
            try:
                same(answer(early), (200, t.run("export")))
            finally:
                process.kill()


def test_bad_requests_are_refused_at_once(t: Tree) -> None:
    t.add_disk()
    head, big = GET[:-2], b"x" * 20000
    with server(t) as port:
        for request, statuses in (
                (GET.replace(b"metrics", b"../<x>"), {404}),
                (GET.replace(b"GET", b"POST"), {405}),
                (head + b"Content-Length: 99999999999\r\n\r\n", {413}),
                (head + b"Transfer-Encoding: chunked\r\n\r\n", {413}),
                (head + b"Content-Length: -1\r\n\r\n", {400}),
                (head + b"no colon\r\n\r\n", {400, 0}),
                (head + b"X: " + big, {431, 0}), (b"GET /" + big, {414, 0}),
                (b"nonsense\r\n\r\n", {400, 0}),
                (GET.replace(b"1.1", b"9.9"), {400, 505})):
            status, body = ask(port, request)
            assert status in statuses and "<x>" not in body, (request, status)
            same(ask(port)[0], 200)


def test_a_slow_request_is_refused(t: Tree) -> None:
    with server(t) as port:
        slow = connect(port, GET[:20])
        same(ask(port)[0], 200)
        (t.dir / "clock").write_text(".")
        slow.sendall(GET[20:22])
        same(ask(port)[0], 200)
        same(select.select([slow], [], [], 0)[0], [])
        (t.dir / "clock").write_text("...")
        same(answer(slow)[0], 408)


def test_idle_clients_shut_nobody_out(t: Tree) -> None:
    with server(t) as port, ExitStack() as stack:
        idle = [stack.enter_context(connect(port, b"")) for _ in range(300)]
        same(ask(port)[0], 200)
        same(answer(idle[0])[0], 408)


def test_unread_replies_are_bounded(t: Tree) -> None:
    """Each reply is 10 MB, which is more than the kernel will buffer."""
    path = t.add("o", [f"f{i} gauge" for i in range(500)], range(500))
    (path / "family").write_text("o\n")
    (path / "metrics").write_text("")
    (path / "labels").write_text(f"a={'x' * 20000}\n")
    with server(t) as port, ExitStack() as stack:
        slow = []
        for _ in range(7):
            slow.append(stack.enter_context(connect(port, GET)))
            slow[-1].recv(1, socket.MSG_PEEK)
        whole = len(answer(slow[-1])[1])
        assert len(answer(slow[0])[1]) < whole
        same(len(answer(slow[1])[1]), whole)
        (t.dir / "clock").write_text("." * 31)
        for _ in range(2):
            same(ask(port, GET.replace(b"metrics", b""))[0], 404)
        assert len(answer(slow[2])[1]) < whole
