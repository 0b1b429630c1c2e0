"""An independent subscriber, and a link that can be cut."""

import json
import socket
import subprocess
import threading
import time
from contextlib import suppress

from tests.support import Process, program, wait_until


class Subscriber(Process):
    """mosquitto_sub, once it is known to be listening."""

    def __init__(self, broker, *options, prefix="daq"):
        where = ["-h", "127.0.0.1", "-p", str(broker.port), *map(str, options)]
        self._prefix = prefix
        super().__init__(
            *where,
            "-q",
            1,
            "-t",
            f"{prefix}/#",
            "-t",
            "ready",
            "-F",
            "%t\t%p",
            command=[program("mosquitto_sub")],
        )
        knock = [program("mosquitto_pub"), *where, "-t", "ready", "-m", "1"]
        wait_until(lambda: subprocess.run(knock, check=True) and "ready" in self.text)

    def messages(self, level=""):
        pairs = (line.split("\t", 1) for line in list(self.lines) if line.startswith(self._prefix))
        return [
            (topic, json.loads(text, parse_constant=int))
            for topic, text in pairs
            if topic.removeprefix(self._prefix).split("/")[2].startswith(level)
        ]

    def seqs(self):
        return [
            body["seq"] for topic, body in self.messages() if "seq" in body and "online" not in body
        ]


class Relay:
    def __init__(self, port):
        self.swallows = False  # takes what the client sends, and passes none of it on
        self.cut_after = None  # bytes from the client
        self.bytes_a_second = None  # from the client
        self.hangs_up_on = lambda packet: False
        self.answers_after = 0.0  # seconds, before the first byte passes
        self.carried = 0
        self._target, self._sockets = port, []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"mqtt://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._sockets.append(self._listener)
        self.cut()

    def cut(self):
        while self._sockets:
            with suppress(OSError, IndexError), self._sockets.pop() as each:
                each.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while client := self._listener.accept()[0]:
                try:
                    server = socket.create_connection(("127.0.0.1", self._target))
                except OSError:
                    client.close()
                    continue
                for each in (client, server):
                    each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._sockets += [client, server]  # before a byte passes, or a cut would miss them
                for ends in ((client, server, True), (server, client, False)):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, sink, outward):
        time.sleep(self.answers_after)
        with suppress(OSError):
            while data := source.recv(4096):
                if outward and self.cut_after is not None:
                    self.cut_after -= len(data)
                    if self.cut_after < 0:
                        self.cut_after = None
                        self.cut()
                if outward and self.hangs_up_on(data):
                    self.cut()
                    break
                if outward and self.bytes_a_second:
                    time.sleep(len(data) / self.bytes_a_second)
                self.carried += len(data) * outward
                if not (outward and self.swallows):
                    sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
