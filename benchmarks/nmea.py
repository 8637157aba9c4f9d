"""A simulated NMEA log into a cleaned store, beside aiscat, which only decodes it.

Run it with `python -m benchmarks.nmea [--messages N]`. Each program runs in a fresh process, first on a small
log and then timed on the large one, so that neither imports nor compilation count.
"""

import argparse
import resource
import shutil
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.command import PAIRS

TARGET = 3.0
SHIPS, STEP_S, START = 1000, 15, 1_740_787_200
# A static report every 30 positions: 6 % of the lines, as in coastal feeds.
STATIC_EVERY = 30


def text(word: str) -> np.ndarray:
    return np.frombuffer(word.encode(), np.uint8)


def digits(values: np.ndarray, width: int) -> np.ndarray:
    return (values[:, None] // 10 ** np.arange(width)[::-1] % 10 + ord("0")).astype(np.uint8)


def side_by_side(*pieces: np.ndarray) -> np.ndarray:
    return np.hstack([np.broadcast_to(piece, (SHIPS, piece.shape[-1])) for piece in pieces])


def checked(*pieces: np.ndarray) -> np.ndarray:
    body = side_by_side(*pieces)
    checksum = np.bitwise_xor.reduce(body, axis=1)[:, None]
    return side_by_side(body, text("*"), text("0123456789ABCDEF")[np.hstack([checksum >> 4, checksum & 15])])


def payload(*fields: tuple[np.ndarray | int, int]) -> np.ndarray:
    """Pairs of value and width in bits, as six-bit characters."""
    bits = side_by_side(*(np.asarray(v, np.int64)[..., None] >> np.arange(n)[::-1] & 1 for v, n in fields))
    codes = bits.reshape(SHIPS, -1, 6) @ (1 << np.arange(6)[::-1])
    return (codes + np.where(codes < 40, 48, 56)).astype(np.uint8)


def simulate(path: Path, messages: int) -> int:
    """Ships on straight courses, heard by a receiver that writes tag blocks. Returns the message count."""
    rng = np.random.default_rng(0)
    mmsi, second = 219_000_000 + rng.permutation(900_000)[:SHIPS], np.sort(rng.integers(0, STEP_S, SHIPS))
    lon, lat = rng.uniform(2, 8, SHIPS), rng.uniform(54, 58, SHIPS)
    knots, course = rng.uniform(5, 20, SHIPS), rng.uniform(1, 359, SHIPS)
    name = [(rng.integers(1, 27, SHIPS), 6) for _ in range(20)]
    size = (rng.integers(40, 250, SHIPS), 9), (20, 9), (10, 6), (10, 6)
    static = payload((5, 6), (mmsi, 32), (0, 74), *name, (70, 8), *size, (0, 24), (75, 8), (0, 124))
    written = step = 0
    with path.open("wb") as file:
        while written < messages:
            sog, cog = knots + rng.normal(0, 0.1, SHIPS), course + rng.normal(0, 0.2, SHIPS)
            lat += sog * STEP_S / 3600 / 60 * np.cos(np.radians(cog))
            lon += sog * STEP_S / 3600 / 60 * np.sin(np.radians(cog)) / np.cos(np.radians(lat))
            motion = (
                (sog * 10, 10),
                (0, 1),
                (lon * 600_000, 28),
                (lat * 600_000, 27),
                (cog * 10, 12),
                (course, 9),
            )
            report = payload((1, 6), (mmsi, 32), (0, 12), *motion, (0, 31))
            sentences = [[("BSVDM,1,1,,A,", report, ",0")]]
            if step % STATIC_EVERY == 0:
                sentences.append(
                    [("BSVDM,2,1,1,B,", static[:, :60], ",0"), ("BSVDM,2,2,1,B,", static[:, 60:], ",2")]
                )
            tags = (
                text("\\"),
                checked(text("s:2573010,c:"), digits(START + step * STEP_S + second, 10)),
                text("\\!"),
            )
            for parts in sentences:
                lines = [side_by_side(*tags, checked(text(a), b, text(c)), text("\r\n")) for a, b, c in parts]
                file.write(side_by_side(*lines).tobytes())
            written, step = written + SHIPS * len(sentences), step + 1
    return written


def into_store(path: Path) -> int:
    import ais_ingest

    return int(ais_ingest.ingest([path], path.with_suffix(".store")).added["rows_kept"].sum())


def only_decode(path: Path) -> int:
    from ais_ingest._nmea import read_log

    with path.open("rb") as file:
        return sum(len(job().reports) for job in read_log(file))


def with_aiscat(path: Path) -> int:
    import aiscat

    return sum(message["type"] == 1 for message in aiscat.from_file(path))


def measure(program, small: Path, large: Path) -> tuple[int, float, float, float]:
    """Positions, seconds, seconds of processor time, and peak gigabytes."""
    program(small)
    start, start_cpu = time.perf_counter(), time.process_time()
    positions = program(large)
    seconds, cpu = time.perf_counter() - start, time.process_time() - start_cpu
    return positions, seconds, cpu, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--messages", type=int, default=5_000_000)
    programs = {
        "aiscat, decode": with_aiscat,
        "searoom, decode": only_decode,
        "searoom, to a store": into_store,
    }
    with TemporaryDirectory() as name:
        small, large = Path(name, "small.nmea"), Path(name, "large.nmea")
        simulate(small, 20 * SHIPS)
        messages = simulate(large, parser.parse_args().messages)
        print(f"{messages:,} simulated messages, {large.stat().st_size / 1e6:,.0f} MB; median of {PAIRS}")
        runs = {label: [] for label in programs}
        for _ in range(PAIRS):
            for label, program in programs.items():
                with ProcessPoolExecutor(1, get_context("spawn")) as process:
                    runs[label].append(process.submit(measure, program, small, large).result())
            for log in (small, large):
                shutil.rmtree(log.with_suffix(".store"))
    results = {label: sorted(own, key=lambda run: run[1])[PAIRS // 2] for label, own in runs.items()}
    for label, (_, seconds, cpu, peak) in results.items():
        print(
            f"{label:20} {messages / seconds / 1e6:6.2f} M/s {seconds:6.2f} s {cpu:6.2f} s CPU {peak:5.2f} GB"
        )
    peer, decode, store = results.values()
    if not peer[0] == decode[0] == store[0]:
        raise SystemExit(f"The programs disagree on the positions: {peer[0]}, {decode[0]} and {store[0]}.")
    peers, *ours = runs.values()
    decoding, storing = (
        statistics.median(a[1] / b[1] for a, b in zip(peers, own, strict=True)) for own in ours
    )
    print(f"decode alone: {decoding:.1f} times aiscat's rate")
    print(f"to a store:   {storing:.2f} times aiscat's rate (target: at least {TARGET:g})")


if __name__ == "__main__":
    main()
