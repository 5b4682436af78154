"""Running a peer under a time limit, although its C code cannot be interrupted."""
import os
import pickle
import signal
import traceback
from typing import Callable, TypeVar

T = TypeVar("T")


class PeerError(Exception):
    """The peer crashed. That is never counted as a loss for it."""


def stop_after(seconds: float | None) -> None:
    """Set the time that the job has left, or lift the limit."""
    signal.setitimer(signal.ITIMER_REAL, 0 if seconds is None else max(seconds, 1e-6))


def run(job: Callable[[], T]) -> T | None:
    """The result of job in a child process, or None if the limit that it set with stop_after passed."""
    reader, writer = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            result = job()
            stop_after(None)
            with open(writer, "wb") as pipe:
                pickle.dump(result, pipe)
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
    os.close(writer)
    with open(reader, "rb") as pipe:
        answer = pipe.read()
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if code == -signal.SIGALRM:
        return None
    if code != 0:
        raise PeerError(f"a peer ended with status {code}")
    return pickle.loads(answer)
