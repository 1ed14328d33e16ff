"""Watching the program while it runs."""

import contextlib
import os
import select
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ._error import Error


def execute(command: Sequence[str], env: Mapping[str, str], folder: Path, launched: bool) -> None:
    """Pass the log on as it comes, and raise `Error` with the program's message if it fails."""
    try:
        process = subprocess.Popen(
            command,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            # mpirun answers Ctrl-C by killing the ranks, so it must not see one.
            start_new_session=launched,
        )
    except OSError as error:
        raise Error(f"cannot start {command[0]}: {error.strerror}") from error

    log, stop = _Log(process), folder / "STOP"

    def ask_to_stop() -> None:
        # A file reaches the ranks under any launcher. Its folder may not be there yet.
        with contextlib.suppress(OSError):
            stop.touch()

    with process:
        try:
            try:
                log.follow()
            except KeyboardInterrupt:
                print("stopping with a checkpoint; interrupt again to end at once", file=sys.stderr)
                try:
                    log.follow(ask_to_stop)
                finally:
                    with contextlib.suppress(OSError):
                        stop.unlink()
                raise
        finally:
            # Does nothing once the program has ended. A launcher needs time to end its ranks.
            if launched:
                process.terminate()
            else:
                process.kill()
    if status := process.returncode:
        how = f"exited with status {status}" if status > 0 else f"was ended by signal {-status}"
        ending = "\n".join([f"{command[0]} {how}", *log.shown[-20:]])
        raise Error("\n".join(log.error).removeprefix("error: ").strip() or ending)


class _Log:
    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.process, self.rest = process, b""
        self.shown: list[str] = []
        self.error: list[str] = []

    def follow(self, now_and_then: Callable[[], None] = lambda: None) -> None:
        """Until the program ends."""
        assert self.process.stdout
        pipe = select.poll()
        pipe.register(self.process.stdout, select.POLLIN)
        while True:
            now_and_then()
            if not pipe.poll(200):
                continue
            more = os.read(self.process.stdout.fileno(), 2**16)
            if not more:
                break
            *lines, self.rest = (self.rest + more).split(b"\n")
            for line in lines:
                self._take(line)
        if self.rest:
            self._take(self.rest)
        self.process.wait()

    def _take(self, raw: bytes) -> None:
        line = raw.decode(errors="replace")
        # The error goes in the exception, and so is not printed as well.
        if self.error or line.startswith("error: "):
            self.error.append(line)
        else:
            self.shown.append(line)
            # A notebook shows Python's stream, and not the process's own.
            print(line, file=sys.stderr, flush=True)
