"""Every call to Modal's client, and what its errors mean. Importing this needs the ``modal`` package."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path, PurePosixPath

import aiohttp
import modal
from modal import exception
from modal.config import config

from pvlabel.errors import PvlabelError
from pvlabel.files import replacing
from pvmodels import modal_app
from pvmodels.modal_app import NAME

_SIGN_IN = "Run `modal setup`, or set MODAL_TOKEN_ID and MODAL_TOKEN_SECRET."
_WAYS_TO_SIGN_IN = ("token_id", "access_token", "oauth_refresh_token", "oidc_token_file")
_COLD_START_S = 300
_PASSING = (
    exception.ConnectionError,
    exception.InternalError,
    exception.ResourceExhaustedError,
    exception.ServiceError,
    aiohttp.ClientError,
    ConnectionError,
    TimeoutError,
)
_CALL_FAILED = (
    exception.ExecutionError,
    exception.FunctionTimeoutError,
    exception.InternalFailure,
    exception.NotFoundError,
    exception.OutputExpiredError,
    exception.RemoteError,
    ImportError,
    RuntimeError,
)


class Unreachable(PvlabelError):
    """Modal did not answer this time. What runs there goes on."""


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except exception.AuthError as error:
        raise PvlabelError(f"Modal refused the token ({error}). {_SIGN_IN}") from error
    except exception.NotFoundError as error:
        raise PvlabelError("pvlabel is not deployed on Modal. Run `pvlabel modal deploy`.") from error
    except _PASSING as error:
        raise Unreachable(f"Modal cannot be reached ({error}). Check the network, and try again.") from error
    except exception.Error as error:
        raise PvlabelError(f"Modal reports: {error}. See `modal app logs {NAME}`.") from error


def check_token() -> None:
    """Look only at this machine's settings."""
    if not any(config.get(key) for key in _WAYS_TO_SIGN_IN):
        raise PvlabelError(f"This machine has no Modal token. {_SIGN_IN}")


def deploy() -> str:
    """Build the image, create the Volume and deploy the functions. Return the release."""
    check_token()
    with _explained(), redirect_stdout(sys.stderr), modal.enable_output():
        modal_app.app.deploy()
    return modal_app.release()


def check_deployment() -> str:
    """Return the deployed release, which has to be this one."""
    check_token()
    with _explained():
        theirs = modal.Function.from_name(NAME, "about").spawn().get(timeout=_COLD_START_S)
    if theirs != (ours := modal_app.release()):
        raise PvlabelError(f"Modal has pvlabel {theirs}, and this is {ours}. Run `pvlabel modal deploy`.")
    return ours


def spawn(function: str, errand: str, packs: str, gpu: str | None, timeout_s: float) -> str:
    """Start a function on an errand, and return the call's id."""
    with _explained():
        found = modal.Function.from_name(NAME, function)
        chosen = found.with_options(gpu=gpu, timeout=int(min(timeout_s, modal_app.LONGEST_S)))
        return chosen.spawn(errand, packs).object_id


def ending(call_id: str) -> str | None:
    """Return None while a call runs or waits for a container. After that, return its error, or "" if it had none."""
    with _explained():
        try:
            modal.FunctionCall.from_id(call_id).get(timeout=0)
        except TimeoutError:  # The built-in one. Modal's own of that name mean that the call is over.
            return None
        except _CALL_FAILED as error:
            return f"{type(error).__name__}: {error}"
    return ""


def cancel(call_id: str) -> None:
    with _explained(), suppress(exception.NotFoundError):
        modal.FunctionCall.from_id(call_id).cancel(terminate_containers=True)


class Volume:
    def __init__(self) -> None:
        self._volume = modal.Volume.from_name(NAME)

    def names(self, folder: str) -> set[str]:
        with _explained(), suppress(exception.NotFoundError):
            return {PurePosixPath(entry.path).name for entry in self._volume.listdir(folder)}
        return set()

    def upload(self, files: Mapping[str, Path]) -> None:
        with _explained(), self._volume.batch_upload(force=True) as batch:
            for remote, local in files.items():
                batch.put_file(local, f"/{remote}")

    def download(self, remote: str, local: Path) -> bool:
        """Fetch a file whole or not at all, and return whether the Volume has it."""
        with _explained(), suppress(FileNotFoundError):
            with replacing(local) as draft, draft.open("wb") as file:
                file.writelines(self._volume.read_file(remote))
            return True
        return False

    def remove(self, folder: str) -> None:
        with _explained(), suppress(FileNotFoundError, exception.NotFoundError):
            self._volume.remove_file(folder, recursive=True)
