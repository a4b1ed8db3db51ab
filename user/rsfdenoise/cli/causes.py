"""Why a run ended, in one line."""

import errno
import resource
import signal

from rsfdenoise.errors import InputError, WorkersLost
from rsfdenoise.runtime.limits import soft_limit

_LESS = "use smaller gathers or fewer threads="


def cause_of(error: Exception) -> str | None:
    """None for an error that is a fault of the program's own."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, WorkersLost) and error.status == -signal.SIGXCPU:
        return out_of_time()
    # Without address space, libraries fail to load and threads to start, under many names.
    space = soft_limit(resource.RLIMIT_AS)
    if space and (not isinstance(error, OSError) or error.errno in (None, errno.ENOMEM)):
        return f"out of address space, which is limited to {space // 2**20} MiB; raise ulimit -v"
    if isinstance(error, WorkersLost):
        if error.status == -signal.SIGKILL:
            return f"the workers were killed, as happens when memory runs out; {_LESS}"
        ending = signal.strsignal(-error.status) if error.status < 0 else f"status {error.status}"
        return f"the workers ended unasked: {ending}"
    if isinstance(error, MemoryError):
        return f"out of memory; {_LESS}"
    if isinstance(error, OSError):
        return f"{error.filename or 'cannot write'}: {error.strerror or error}"
    return None


def out_of_time() -> str:
    return "the limit on CPU time was reached; raise ulimit -t"


def warn_before_the_cpu_limit() -> None:
    """The hard limit kills without a word, and a soft one below it sends a signal first."""
    soft, hard = resource.getrlimit(resource.RLIMIT_CPU)
    if soft == hard != resource.RLIM_INFINITY and hard > 1:
        resource.setrlimit(resource.RLIMIT_CPU, (hard - 1, hard))
