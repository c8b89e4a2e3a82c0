"""How other processes reach the database while the app holds it.

The app listens on a loopback port. A connection is one session: both ends prove that they know the
workspace's secret, and then exchange SQL and Arrow tables. Nothing is unpickled.
"""

import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Connection, answer_challenge, deliver_challenge
from typing import Any, TypeVar

import pyarrow as pa

from pvlabel.errors import DiskFull, PvlabelError
from pvlabel.store.session import Session

_HOST = "127.0.0.1"
_MOST_REPEATS = 20
_PATIENCE_S = 10
"""A caller that falls silent in the middle of a write is cut off, so that labelling goes on."""

Opener = Callable[[bool], AbstractContextManager[Session]]
_Result = TypeVar("_Result")


class Interrupted(PvlabelError):
    """The app went away in the middle of a session. The work can be repeated."""


def despite_restarts(work: Callable[[], _Result]) -> _Result:
    """Repeat work that is safe to repeat whenever the app goes away under it."""
    for _ in range(_MOST_REPEATS):
        with suppress(Interrupted):
            return work()
    return work()


def _pack(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return sink.getvalue().to_pybytes()


def _unpack(data: bytes) -> pa.Table:
    return pa.ipc.open_stream(data).read_all()


class RelayServer:
    def __init__(self, secret: bytes, open_session: Opener) -> None:
        self._secret, self._open_session = secret, open_session
        self._listener = socket.create_server((_HOST, 0))
        self._listener.settimeout(0.2)
        self.port: int = self._listener.getsockname()[1]
        self._closing = threading.Event()
        self._callers: list[threading.Thread] = []
        self._acceptor = threading.Thread(target=self._accept, name="relay", daemon=True)
        self._acceptor.start()

    def close(self) -> None:
        """Take no new caller, and let those at work finish."""
        self._closing.set()
        self._acceptor.join()
        self._listener.close()
        for caller in self._callers:
            caller.join(_PATIENCE_S)

    def _accept(self) -> None:
        while not self._closing.is_set():
            try:
                peer, _ = self._listener.accept()
            except OSError:
                continue
            peer.setblocking(True)
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            caller = threading.Thread(target=self._serve, args=[Connection(peer.detach())], daemon=True)
            self._callers = [other for other in self._callers if other.is_alive()] + [caller]
            caller.start()

    def _serve(self, line: Connection) -> None:
        with line, suppress(OSError, EOFError, AuthenticationError):
            deliver_challenge(line, self._secret)
            answer_challenge(line, self._secret)
            writing = line.recv_bytes() == b"write"
            try:
                with self._open_session(writing) as session:
                    while request := self._next(line, writing):
                        line.send_bytes(b"+" + _pack(_answer(session, request)))
                line.send_bytes(b"+")
            except PvlabelError as error:
                line.send_bytes((b"!" if isinstance(error, DiskFull) else b"-") + str(error).encode())

    @staticmethod
    def _next(line: Connection, writing: bool) -> bytes:
        if writing and not line.poll(_PATIENCE_S):
            raise TimeoutError
        return line.recv_bytes()


def _answer(session: Session, request: bytes) -> pa.Table:
    sql, incoming, *parameters = _unpack(request).to_pylist()[0].values()
    return session.run(sql, parameters, None if incoming is None else _unpack(incoming))


class _RemoteSession(Session):
    def __init__(self, line: Connection) -> None:
        self._line = line

    def run(self, sql: str, parameters: Sequence[Any] = (), incoming: pa.Table | None = None) -> pa.Table:
        cells = [sql, None if incoming is None else _pack(incoming), *parameters]
        return _unpack(self.exchange(_pack(pa.table({str(i): [cell] for i, cell in enumerate(cells)}))))

    def exchange(self, request: bytes) -> bytes:
        try:
            with suppress(OSError):  # An app that could not open the session has said why, and hung up.
                self._line.send_bytes(request)
            reply = self._line.recv_bytes()
        except (OSError, EOFError) as error:
            raise Interrupted("The app stopped while this command was using it. Run it again.") from error
        if not reply.startswith(b"+"):
            raise (DiskFull if reply.startswith(b"!") else PvlabelError)(reply[1:].decode())
        return reply[1:]


def connect(port: int, secret: bytes) -> Connection | None:
    """Return a line to the app, or None if nothing answers there."""
    try:
        return Client((_HOST, port), authkey=secret)
    except AuthenticationError as error:
        raise PvlabelError("The running app refused the workspace's secret. Restart the app.") from error
    except (OSError, EOFError):
        return None


@contextmanager
def remote_session(line: Connection, writing: bool) -> Iterator[Session]:
    """Run one session in the app. Hanging up without the closing message rolls it back."""
    with line:
        with suppress(OSError):  # The first exchange reports it.
            line.send_bytes(b"write" if writing else b"read")
        session = _RemoteSession(line)
        yield session
        session.exchange(b"")
