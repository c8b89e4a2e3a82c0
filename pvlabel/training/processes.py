"""Starting Python in another process."""

import subprocess
import sys
import threading
from pathlib import Path


def start_module(module: str, arguments: list[str], log: Path, detached: bool) -> subprocess.Popen[bytes]:
    """Run ``python -m module``. A detached process outlives this one, and its terminal's Ctrl+C."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS
        flags |= subprocess.CREATE_NEW_PROCESS_GROUP
    with log.open("ab") as output:
        process = subprocess.Popen(
            # -P: a folder called pvlabel in the working directory must not be taken for the package.
            [sys.executable, "-P", "-m", module, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=detached,
            creationflags=flags,
        )
    threading.Thread(target=process.wait, daemon=True).start()  # Leaves no zombie.
    return process
