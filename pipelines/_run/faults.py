"""Tell a fault that may pass from one that would come again."""

import errno

from data_contracts import SearoomError

# What a network file system gives while it is away.
_PASSING_ERRNOS = frozenset(
    {errno.EAGAIN, errno.EBUSY, errno.EIO, errno.ESTALE, errno.EHOSTUNREACH, errno.ENETUNREACH}
)


class PassingError(SearoomError):
    """The same step may well succeed later."""


def may_pass(error: BaseException) -> bool:
    """Bad input, a full disk and faults in searoom do not pass, so they are not worth another try."""
    return isinstance(error, PassingError | ConnectionError | TimeoutError) or (
        isinstance(error, OSError) and error.errno in _PASSING_ERRNOS
    )
