"""Modal's service, played by a folder. Each call is bound to the installed client's own signature first.

A function's body is the real one, run through ``.local()``. Its container sees the Volume as of its last reload, and
others see its writes only after a commit.
"""

import inspect
import shutil
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from types import SimpleNamespace

import modal
from modal import exception
from modal._functions import _Function, _FunctionCall
from modal.client import _Client
from modal.volume import _AbstractVolumeUploadContextManager, _Volume

from pvmodels import modal_app


def like(real):
    def decorate(method):
        signature = inspect.signature(getattr(real, method.__name__))
        unbound = [None] * (next(iter(signature.parameters)) in ("self", "cls"))

        @wraps(method)
        def checked(self, *args, **kwargs):
            signature.bind(*unbound, *args, **kwargs)
            return method(self, *args, **kwargs)

        return checked

    return decorate


class Volume:
    def __init__(self, root):
        self.root, self.mount, self.uploaded = root / "volume", root / "mount", {}
        self.root.mkdir()

    @like(_Volume)
    def from_name(self, name):
        assert name == modal_app.NAME
        return self

    @like(_Volume)
    def listdir(self, path):
        if not (self.root / path).exists():
            raise exception.NotFoundError("No such file or directory")
        return [SimpleNamespace(path=f"{path}/{entry.name}") for entry in (self.root / path).iterdir()]

    @like(_Volume)
    def read_file(self, path):
        yield (self.root / path).read_bytes()

    @like(_Volume)
    def remove_file(self, path, recursive):
        shutil.rmtree(self.root / path)

    @like(_Volume)
    @contextmanager
    def batch_upload(self, force):
        yield self

    @like(_AbstractVolumeUploadContextManager)
    def put_file(self, local_file, remote_path):
        (path := self.root / remote_path.lstrip("/")).parent.mkdir(parents=True, exist_ok=True)
        self.uploaded[remote_path] = path.write_bytes(Path(local_file).read_bytes())

    @like(_Volume)
    def reload(self):
        shutil.rmtree(self.mount, ignore_errors=True)
        shutil.copytree(self.root, self.mount)

    @like(_Volume)
    def commit(self):
        shutil.copytree(self.mount, self.root, dirs_exist_ok=True)


class Function:
    def __init__(self, service, name=None, options=None):
        self.service, self.name, self.options = service, name, options or {}

    @like(_Function)
    def from_name(self, app_name, name):
        assert app_name == modal_app.app.name
        return Function(self.service, name)

    @like(_Function)
    def with_options(self, **options):
        return Function(self.service, self.name, options)

    @like(_Function)
    def spawn(self, *args):
        if not self.service.deployed:
            raise exception.NotFoundError("App not found")
        call = Call(self.service, self.name, self.options, args, f"fc-{len(self.service.calls)}")
        self.service.calls[call.object_id] = call
        return call


class Call:
    """It is still running when first polled, and runs its function when polled again."""

    def __init__(self, service, name=None, options=None, args=(), object_id=None):
        self.service, self.name, self.options, self.args, self.object_id = service, name, options, args, object_id
        self.polls, self.attempts, self.done, self.cancelled = 0, 0, False, False

    @like(_FunctionCall)
    def from_id(self, function_call_id):
        return self.service.calls[function_call_id]

    @like(_FunctionCall)
    def get(self, timeout):
        if self.name == "about":
            return self.service.release or modal_app.about.local()
        self.polls += 1
        self.service.on_poll(self)
        if self.polls == 1:
            raise TimeoutError
        if not self.done:
            self.attempts += 1
            try:
                getattr(modal_app, self.name).local(*self.args)
            except KeyboardInterrupt:  # Preempted: Modal starts the same input again.
                raise TimeoutError from None
            self.done = True
        return None

    @like(_FunctionCall)
    def cancel(self, terminate_containers):
        self.cancelled = not self.done


class Service:
    def __init__(self, root, monkeypatch):
        self.volume, self.calls, self.deployed, self.release = Volume(root), {}, True, None
        self.on_poll = lambda call: None
        monkeypatch.setattr(_Client, "__init__", self.refuse)
        monkeypatch.setenv("MODAL_TOKEN_ID", "ak-test")
        monkeypatch.setenv("MODAL_TOKEN_SECRET", "as-test")
        monkeypatch.setattr(modal, "Volume", self.volume)
        monkeypatch.setattr(modal, "Function", Function(self))
        monkeypatch.setattr(modal, "FunctionCall", Call(self))
        monkeypatch.setattr(modal_app, "volume", self.volume)
        monkeypatch.setattr(modal_app, "MOUNT", self.volume.mount)

    @staticmethod
    def refuse(*_, **__):
        raise AssertionError("Modal's client was about to connect.")

    def called(self, name):
        return [call for call in self.calls.values() if call.name == name]
