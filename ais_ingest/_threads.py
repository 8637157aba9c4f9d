"""Work on a stream in several threads, in order and in bounded memory."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

import polars as pl

# One thread reads and writes for the others, and cannot feed more.
_MAX_THREADS = 4

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def map_ahead(function: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    """Like `map`, but with the next few results under way. `function` must not call this in turn."""
    threads = min(pl.thread_pool_size(), _MAX_THREADS)
    pending: deque[Future[_Result]] = deque()
    try:
        for item in items:
            pending.append(_pool(threads, os.getpid()).submit(function, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        wait([future for future in pending if not future.cancel()])


@cache
def _pool(threads: int, _process: int) -> ThreadPoolExecutor:
    """Lasting threads. The allocator keeps freed memory for each thread, so new ones would add up."""
    return ThreadPoolExecutor(threads)
