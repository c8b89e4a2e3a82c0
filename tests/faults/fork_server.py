"""Starts ``python -m MODULE`` by forking, with the imports done: they take far longer than the work under test.

``python -m tests.faults.fork_server SOCKET``. It ends, with its children, when its standard input closes.
"""

import gc
import os
import pickle
import resource
import runpy
import select
import signal
import socket
import sys
import traceback
import warnings
from contextlib import nullcontext, suppress
from dataclasses import replace
from importlib import import_module

from streamlit.components.v2 import manifest_scanner

from pvlabel.importing import importer
from pvlabel.store import schema
from pvlabel.training import processes
from pvmodels import recipes
from tests.faults.forked import as_subprocess
from tests.faults.moments import dying_at, watch_steps

_PRELOADED = """
    pvlabel.cli.dataset pvlabel.cli.models pvlabel.cli.serving pvlabel.training.worker pvlabel.training.judging
    pvmodels.job pandas pyarrow.acero pyarrow.dataset torch._dynamo starlette.applications starlette.middleware.sessions
    anyio.streams.tls uvicorn.protocols.http.auto uvicorn.protocols.websockets.auto
"""


def _prepare():
    """Do once what every start would repeat, and make the work short."""
    network = recipes.NETWORKS[recipes.find_recipe("classifier", "default").network]
    for name in (*_PRELOADED.split(), recipes.FAMILIES["classifier"], network):
        import_module(name.partition(":")[0])
    manifests = manifest_scanner.scan_component_manifests()
    manifest_scanner.scan_component_manifests = lambda: manifests
    recipes.RECIPES = [replace(recipe, epochs=0, least_steps=3, batch_size=4) for recipe in recipes.RECIPES]
    importer._BATCH = 3  # So that a few files take several transactions.
    warnings.filterwarnings("ignore", module="runpy")
    sys.dont_write_bytecode = True
    gc.freeze()


def serve(address):
    _prepare()
    listener, children, codes = socket.create_server(address, family=socket.AF_UNIX), {}, {}
    print("ready", flush=True)
    while sys.stdin not in (ready := select.select([sys.stdin, listener], [], [], 0.01 if children else None)[0]):
        for pid in list(children):
            if (ended := os.waitpid(pid, os.WNOHANG))[0]:
                codes[pid] = os.waitstatus_to_exitcode(ended[1])
                with children.pop(pid) as line, suppress(OSError):
                    line.sendall(b"%d\n" % codes[pid])
        if ready:
            _answer(address, listener, children, codes)
    for pid in children:
        os.kill(pid, signal.SIGKILL)


def _answer(address, listener, children, codes):
    """Fork, or say who is alive and who has ended since the last such question."""
    line, _ = listener.accept()
    request, outputs, *_ = socket.recv_fds(line, 65536, 1)
    if not outputs:
        with line, suppress(OSError):
            line.sendall(pickle.dumps((list(children), codes)))
        codes.clear()
        return
    if not (pid := os.fork()):
        for inherited in (listener, line, *children.values()):
            inherited.close()
        os._exit(_run(address, outputs[0], *pickle.loads(request)))
    os.close(outputs[0])
    children[pid] = line
    with suppress(OSError):
        line.sendall(b"%d\n" % pid)


def _run(address, output, module, arguments, fate):
    for stream in (1, 2):
        os.dup2(output, stream)
    sys.stdout, sys.stderr = (os.fdopen(stream, "w", buffering=1, encoding="utf-8") for stream in (1, 2))
    processes.subprocess = as_subprocess(address, fate)
    sys.argv = [module, *arguments]
    if fate.checkpoint_often:
        schema._CONFIG["checkpoint_threshold"] = "8KB"
    if fate.room is not None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (fate.room, resource.RLIM_INFINITY))
    if fate.trace:
        trace = os.open(fate.trace / module, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        watch_steps(lambda words: os.write(trace, words.partition("\n")[0].encode() + b"\n"))
    code = 0
    try:
        with dying_at(fate.kills[module]) if module in fate.kills else nullcontext():
            runpy.run_module(module, run_name="__main__")
    except SystemExit as exit_:
        code = exit_.code
    except BaseException:
        code = 1
        with suppress(OSError):
            traceback.print_exc()
    with suppress(OSError):
        sys.stdout.flush()
    return code or 0


if __name__ == "__main__":
    serve(sys.argv[1])
    os._exit(0)
