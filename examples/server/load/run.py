#!/usr/bin/env python3
"""Puts the example server under `wrk` on loopback while its templates are rewritten ten times a second.

Fails on a failed or mixed response, or on memory that grows. Then compares its speed with that of a constant.
Needs Linux, for /proc.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import urllib.request
from dataclasses import dataclass
from pathlib import Path
from typing import Self

HERE = Path(__file__).resolve().parent
LETTER = (HERE.parents[2] / "benches/workloads/letter.merge").read_text(encoding="utf-8")
RECORD = json.dumps(
    {
        "id": "C0000017", "first": "Ada", "last": "Lindqvist", "company": "Lindqvist & Daughters",
        "street": "12 Mill Road", "city": "Oslo", "zip": "0150", "country": "Norway", "plan": "gold",
        "balance": "1250.50", "due": "2031-03-01", "email": "ada@example.org",
    }
)  # fmt: skip
BROKEN_EDITS = ["«if", "«if»", "«if plan»half written", "«include absent»"]
MAX_GROWTH = 1.10
SPEED_ROUNDS = 10


@dataclass
class Round:
    requests: int
    microseconds: int
    failed: int
    wrong: int
    versions: int
    server_seconds: float


class Server:
    def __init__(self, binary: Path, folder: Path) -> None:
        self.log = folder / "log"
        command: list[str | Path] = [binary, "--listen", "127.0.0.1:0", "--constant", folder / "constant", folder]
        # One core serves, which leaves the other to wrk.
        environment = os.environ | {"TOKIO_WORKER_THREADS": "1"}
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True, env=environment)
        assert self.process.stdout
        self.url = self.process.stdout.readline().split()[-1]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()

    def post(self, path: str) -> str:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(self.url + path, RECORD.encode(), timeout=10) as response:
            return str(response.read().decode())

    def resident_kb(self) -> int:
        return int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") // 1024

    def cpu_seconds(self) -> float:
        user, system = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def load(self, path: str, seconds: int, *expected: str) -> Round:
        options = ["-t1", "-c32", f"-d{seconds}s", "--timeout", "10s", "-s", str(HERE / "requests.lua")]
        before = self.cpu_seconds()
        command = ["wrk", *options, self.url + path, "--", RECORD, *expected]
        printed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=seconds + 30).stdout
        requests, microseconds, failed, wrong, versions = map(int, printed.splitlines()[-1].split())
        return Round(requests, microseconds, failed, wrong, versions, self.cpu_seconds() - before)


def save(folder: Path, name: str, version: int) -> None:
    """Writes in place, as many editors do, so that the server can meet a file that is half written."""
    page = f"<{version:06}>{LETTER}<{version:06}>«include foot»"
    (folder / name).write_text(page if name == "page" else f"[{version:06}]Goodbye.[{version:06}]", encoding="utf-8")


def keep_editing(folder: Path, stop: threading.Event) -> None:
    """Of every five edits, one breaks a file and the next mends it."""
    version = 0
    while not stop.wait(0.1):
        version += 1
        name = ["page", "foot"][version // 5 % 2]
        if version % 5 == 0:
            (folder / name).write_text(BROKEN_EDITS[version // 10 % len(BROKEN_EDITS)], encoding="utf-8")
        else:
            save(folder, name, version)


def check_soundness(server: Server, seconds: int, letter: str) -> bool:
    sizes: list[int] = []
    stop = threading.Event()

    def sample() -> None:
        while not stop.wait(seconds / 60):
            sizes.append(server.resident_kb())

    threading.Thread(target=sample, daemon=True).start()
    result = server.load("/render/page", seconds, letter)
    stop.set()
    early, late = max(sizes[: len(sizes) // 3]), max(sizes)
    refused = server.log.read_text(encoding="utf-8").count("an edit was not taken")
    print(f"{result.requests:,} responses in {seconds} s: {result.failed} failed, {result.wrong} wrong or mixed")
    print(f"{result.versions} versions served, {refused} broken edits reported")
    print(f"resident memory: at most {early:,} KB in the first third, {late:,} KB in all")
    was_edited = result.versions > seconds and refused > 0
    return result.failed == result.wrong == 0 and was_edited and late <= early * MAX_GROWTH


def compare_speed(server: Server, seconds: int) -> bool:
    """The routes take turns. Responses go unchecked here, since checking them makes wrk the slower side."""
    routes = ["render", "constant"]
    rounds = [[server.load(f"/{route}/page", seconds) for route in routes] for _ in range(SPEED_ROUNDS)]
    rates = []
    for route, turns in zip(routes, zip(*rounds, strict=True), strict=True):
        rates.append(statistics.median(turn.requests / turn.microseconds * 1e6 for turn in turns))
        cost = sum(turn.server_seconds for turn in turns) / sum(turn.requests for turn in turns)
        print(f"{route}: {rates[-1]:,.0f} requests a second, {cost * 1e6:.1f} µs of the server's processor time each")
    print(f"render has {rates[0] / rates[1]:.0%} of the constant's rate")
    return not any(turn.failed for turns in rounds for turn in turns)


def build() -> Path:
    command = ["cargo", "build", "--release", "--message-format=json-render-diagnostics"]
    messages = subprocess.run(command, cwd=HERE, stdout=subprocess.PIPE, check=True).stdout.splitlines()
    return Path(next(filter(None, (json.loads(message).get("executable") for message in messages))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60, choices=range(5, 601), metavar="5..600")
    parser.add_argument("--server", type=Path, help="the server's binary; by default it is built")
    arguments = parser.parse_args()
    binary = arguments.server or build()

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        save(folder, "page", 0)
        save(folder, "foot", 0)
        (folder / "letter").write_text(LETTER, encoding="utf-8")
        (folder / "constant").touch()
        with Server(binary, folder) as server:
            letter = server.post("/render/letter")
            (folder / "constant").write_text(server.post("/render/page"), encoding="utf-8")

        with Server(binary, folder) as server:
            assert server.post("/render/page") == server.post("/constant/page")
            stop = threading.Event()
            editor = threading.Thread(target=keep_editing, args=(folder, stop))
            editor.start()
            try:
                is_sound = check_soundness(server, arguments.seconds, letter)
                is_sound &= compare_speed(server, max(1, arguments.seconds // (2 * SPEED_ROUNDS)))
            finally:
                stop.set()
                editor.join()
    sys.exit(0 if is_sound else "the server did not stay sound")


if __name__ == "__main__":
    main()
