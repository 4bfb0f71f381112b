import csv
import doctest
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
WORKLOADS = ROOT / "benches" / "workloads"


@pytest.fixture(scope="session")
def command():
    """Runs the `mergemill` command, and gives its output."""
    program = os.environ.get("MERGEMILL", ROOT / "target" / "debug" / "mergemill")
    return lambda *arguments: subprocess.run([program, *arguments], check=True, stdout=subprocess.PIPE).stdout


@pytest.fixture
def run_examples(monkeypatch):
    """Runs the examples in the chosen sections of the manual."""
    monkeypatch.chdir(ROOT)

    def run(is_chosen, **names):
        sections = (ROOT / "docs" / "python.md").read_text(encoding="utf-8").split("\n## ")
        text = "".join(filter(is_chosen, sections)) + (ROOT / "python" / "README.md").read_text(encoding="utf-8")
        examples = doctest.DocTestParser().get_doctest(text.replace("```", ""), names, "the manual", None, 0)
        failed, attempted = doctest.DocTestRunner().run(examples)
        assert (failed, attempted > 2) == (0, True)

    return run


@dataclass
class Workload:
    template: Path
    escape: str
    data: Path
    records: list
    expected: bytes


@pytest.fixture(scope="session", params=["letter", "invoice"])
def workload(request, command, tmp_path_factory):
    """A template, its records, and what the command makes of them."""
    name = request.param
    kind, escape = ("csv", "none") if name == "letter" else ("jsonl", "html")
    template, data = WORKLOADS / f"{name}.merge", tmp_path_factory.mktemp(name) / f"{name}.{kind}"
    data.write_bytes(subprocess.check_output([sys.executable, WORKLOADS / "generate.py", f"{name}-{kind}", "3000"]))
    with data.open(encoding="utf-8", newline="") as file:
        records = list(csv.DictReader(file) if kind == "csv" else map(json.loads, file))
    expected = command("render", template, data, "--escape", escape, "--strict")
    assert len(expected) > 3000 * 500
    return Workload(template, escape, data, records, expected)
