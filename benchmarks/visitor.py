"""A served workspace, and a client that asks of it what a browser does, over the same socket and routes."""

import json
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect
from websockets.typing import Subprotocol

from pvlabel.ui.tickets import ticket_for

_HOST, _USER = "127.0.0.1", "benchmark"


class Visitor:
    def __init__(self, root: Path, port: int, pid: int) -> None:
        self._port, self._pid = port, pid
        self._ticket = ticket_for((root / ".local" / "secret").read_bytes(), _USER)

    def cpu_s(self) -> float:
        """Return the app's processor time so far. The number is Linux's for another process's clock."""
        return time.clock_gettime(~self._pid << 3 | 2)

    def peak_mb(self) -> float:
        return int(Path(f"/proc/{self._pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6

    def post(self, route: str, **body: Any) -> bytes:
        with closing(HTTPConnection(_HOST, self._port)) as line:
            line.request("POST", f"/_pvlabel/{route}", json.dumps(body), {"x-pvlabel-ticket": self._ticket})
            content = (reply := line.getresponse()).read()
        if reply.status != 200:
            raise RuntimeError(f"{route}: {content!r}")
        return content

    def ask(self, route: str, **body: Any) -> Any:
        return json.loads(self.post(route, **body))

    def run_page(self, name: str) -> Any:
        """Run a page's script in a new session, to its end. Return the data of its last component, if it has one."""
        asking, data = BackMsg(), None
        asking.rerun_script.page_name = name
        with connect(
            f"ws://{_HOST}:{self._port}/_stcore/stream",
            subprotocols=[Subprotocol("streamlit")],
            additional_headers={"Cookie": f"pvlabel_name={_USER}"},
            max_size=None,
            proxy=None,
            ping_interval=None,
        ) as stream:
            stream.send(asking.SerializeToString())
            while not (message := ForwardMsg.FromString(stream.recv(decode=False))).HasField("script_finished"):
                shown = message.delta.new_element
                if (
                    message.HasField("page_not_found")
                    or shown.HasField("exception")
                    or shown.alert.format == Alert.ERROR
                ):
                    raise RuntimeError(f"{name}: {message}")
                data = shown.bidi_component.json or data
        return data and json.loads(data)

    def take(self, task: str, count: int) -> list[Any]:
        """Take a batch, with its pixels."""
        cards = self.ask("cards", task=task, page="page", count=count, holding=[])["cards"]
        if len(cards) != count:
            raise RuntimeError(f"The queue gave {len(cards)} images of {count}.")
        self.post("frames", images=[card["id"] for card in cards])
        return cards

    def label(self, card: Any) -> None:
        event = {"id": uuid.uuid4().hex, "image": card["id"], "answer": "class", "classId": 1 + card["id"] % 12}
        event |= {"durationMs": 900, "role": card["role"], "saw": card["saw"]}
        if refused := self.ask("answers", events=[event])["refused"]:
            raise RuntimeError(refused)

    def save_mask(self, card: Any) -> None:
        event = {"id": uuid.uuid4().hex, "image": card["id"], "answer": "mask", "durationMs": 9000}
        if refused := self.ask("answers", events=[card["drawing"] | event])["refused"]:
            raise RuntimeError(refused)

    def open(self, page: str) -> None:
        """Run a page, and make the calls that its component needs to show its first image."""
        data = self.run_page("" if page == "classify" else page)
        if page in ("classify", "masks"):
            self.take("mask" if page == "masks" else page, 4)
        elif page == "review":
            lists = self.ask("lists", task="classify")["lists"]
            first = next(found["images"][0] for found in lists.values() if found["count"])
            self.post("history", image=first, predictions="classify")
            self.post("frames", images=[first])
        elif page == "dataset":
            self.post("frames", images=[card["id"] for card in data["cards"]])
        elif page == "plant":
            self.post("plant-scene", scene=(scene := data["scenes"][0]["key"]))
            self.post("plant-modules", scenes=[scene])
            self.post("plant-tile", scene=scene, layer="thermal", left=0, top=0, step=1, columns=256, rows=256)


@contextmanager
def visiting(root: Path) -> Iterator[Visitor]:
    with socket.create_server((_HOST, 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "pvlabel", "serve", "--workspace", str(root), "--port", str(port), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as app:
        try:
            while app.poll() is None:
                with socket.socket() as caller:
                    if caller.connect_ex((_HOST, port)) == 0:
                        break
                time.sleep(0.2)
            with closing(HTTPConnection(_HOST, port)) as line:
                line.request("GET", "/_stcore/health")
                line.getresponse().read()
            yield Visitor(root, port, app.pid)
        finally:
            app.terminate()
