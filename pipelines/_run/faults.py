"""Tell a transient fault, which may be gone at the next try, from one that would come again."""

import errno

from data_contracts import SearoomError

# What a network file system gives while it is away.
_TRANSIENT_ERRNOS = frozenset(
    {errno.EAGAIN, errno.EBUSY, errno.EIO, errno.ESTALE, errno.EHOSTUNREACH, errno.ENETUNREACH}
)


class TransientError(SearoomError):
    """The same step may well succeed later."""


def is_transient(error: BaseException) -> bool:
    """Bad input, a full disk and faults in searoom would come again, so they are not worth another try."""
    return isinstance(error, TransientError | ConnectionError | TimeoutError) or (
        isinstance(error, OSError) and error.errno in _TRANSIENT_ERRNOS
    )
