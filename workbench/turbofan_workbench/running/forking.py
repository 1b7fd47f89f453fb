"""Starting kernels as copies of one process that has already imported the large packages.

Those imports would take several seconds of every chapter. Each kernel still imports the library
for itself, and what one kernel changes in its copy of a package reaches no other.

Three kinds of process take part. The *template* imports the packages, and then only copies itself.
Jupyter starts a small *proxy*, which asks the template for a copy. That copy is the *kernel*.
The proxy and its kernel end together, so Jupyter can watch and stop the one in place of the other.
It cannot interrupt a cell, which a build never needs.
"""

import gc
import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

# The working folder leaves the path, so that its files cannot hide modules.
PROGRAM = """import sys; sys.path[:] = filter(None, sys.path)
from turbofan_workbench.running.forking import {role}; {role}()"""
LONGEST_TEMPORARY_FOLDER = 70  # characters, since a socket's whole path may have about 100
COLUMNS_IN_A_NOTEBOOK = 20  # that pandas shows of a wide table


def can_fork() -> bool:
    """Windows cannot copy a process, and on macOS the system's libraries may crash in a copy."""
    return sys.platform == "linux" and len(tempfile.gettempdir()) < LONGEST_TEMPORARY_FOLDER


def _command(role: str, *arguments: str) -> list[str]:
    """Starts a process that calls one of this module's functions."""
    return [sys.executable, "-c", PROGRAM.format(role=role), *arguments]


@contextmanager
def forked_kernels(modules: Sequence[str], environment: Mapping[str, str]) -> Iterator[list[str]]:
    """Yield a command that starts a kernel, and takes ipykernel's arguments.

    Args:
        modules: What to import once for all kernels.
        environment: Further variables that those read as they are imported.
    """
    variables = {
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",  # as a kernel would set it
        **os.environ,
        **environment,
    }
    with tempfile.TemporaryDirectory() as folder:  # which only this user can enter
        address = str(Path(folder, "socket"))
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(address)
            listener.listen()
            template = subprocess.Popen(
                _command("be_template", str(listener.fileno()), *modules),
                stdin=subprocess.PIPE,
                env=variables,
                pass_fds=[listener.fileno()],
                start_new_session=True,  # out of the reach of Ctrl-C, as kernels are
            )
        with template:
            try:
                yield _command("be_proxy", address)
            finally:
                template.kill()


def be_proxy() -> None:
    """Ask for a kernel with this process's arguments, variables and folder, and last as long."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Jupyter interrupts a kernel before it stops it
    address, *arguments = sys.argv[1:]
    request = {"arguments": arguments, "variables": dict(os.environ), "folder": str(Path.cwd())}
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(address)
        connection.sendall(f"{json.dumps(request)}\n".encode())
        connection.recv(1)  # nothing is ever sent, so this returns when the kernel has ended


def be_template() -> None:
    """Import the packages, then make a copy for each proxy, until whoever started us has gone."""
    descriptor, *modules = sys.argv[1:]
    os.environ["JPY_PARENT_PID"] = str(os.getpid())  # a kernel ends if this process has gone
    import_module("turbofan_workbench.startup")
    gc.disable()
    for name in modules:
        with suppress(Exception):  # a chapter that needs the module will report the fault
            import_module(name)
    gc.freeze()
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that no kernel lingers after its end
    listener = socket.socket(fileno=int(descriptor))
    while True:
        ready, _, _ = select.select([listener, sys.stdin], [], [])
        if sys.stdin in ready:  # nothing is ever written to it, so it has been closed
            return
        connection, _ = listener.accept()
        is_copy = os.fork() == 0
        if is_copy:
            listener.close()
            _be_kernel(connection)
            return
        connection.close()


def _end_with(proxy: socket.socket) -> None:
    """Wait for the proxy to be stopped, and then stop this kernel with all its workers."""
    with suppress(OSError):
        proxy.recv(1)
    os.killpg(os.getpid(), signal.SIGKILL)


def _be_kernel(proxy: socket.socket) -> None:
    from ipykernel.kernelapp import launch_new_instance

    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    with proxy.makefile() as stream:
        request = json.loads(stream.readline())
    os.chdir(request["folder"])
    os.environ.update(request["variables"])
    sys.argv[1:] = request["arguments"]
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    if "pandas" in sys.modules:  # it was imported outside a kernel, and so expects a terminal
        sys.modules["pandas"].set_option("display.max_columns", COLUMNS_IN_A_NOTEBOOK)
    threading.Thread(target=_end_with, args=[proxy], daemon=True).start()
    launch_new_instance()
