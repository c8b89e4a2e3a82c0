"""The ``pvlabel`` command. ``parser`` lists the commands; each is loaded only when it runs."""

import os
import sys
from collections.abc import Sequence
from pkgutil import resolve_name

from pvlabel.cli.parser import build_parser
from pvlabel.errors import PvlabelError, means_disk_full
from pvmodels.errors import ModelError


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    arguments = build_parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A console that lacks "×" or "°" must not end the command.
            stream.reconfigure(errors="replace")
    try:
        return resolve_name(f"pvlabel.cli.{arguments.handler}")(arguments)
    except (PvlabelError, ModelError) as error:
        print(error, file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        remedy = " Free some space, and run the command again." if means_disk_full(error) else ""
        print(f"{error.filename or 'pvlabel'}: {error.strerror or error}.{remedy}", file=sys.stderr)
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    except Exception as error:
        if os.environ.get("PVLABEL_DEBUG"):
            raise
        print(f"Unexpected {type(error).__name__}: {error}. Set PVLABEL_DEBUG=1 to see where.", file=sys.stderr)
    return 1
