"""Awkward values, escaped by the command, come back unchanged from SQLite and from an HTML parser."""

import json
import os
import sqlite3
import subprocess
from html.parser import HTMLParser
from pathlib import Path

HERE = Path(__file__).parent
MERGEMILL = os.path.abspath(os.environ.get("MERGEMILL", HERE / "../../target/debug/mergemill"))
AWKWARD = json.loads((HERE / "awkward.json").read_text(encoding="utf-8"))


def run(folder, name, template, values, *flags):
    (folder / name).write_text(template, encoding="utf-8")
    (folder / "data.json").write_text(json.dumps([{"x": x} for x in values]), encoding="utf-8")
    command = [MERGEMILL, "render", name, "data.json", *flags]
    return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout.decode()


def test_sqlite(tmp_path):
    template = "-- it's «x»\ninsert into t /* «x» */ values («x», '(«x»)', «x | sql»);\n"
    database = sqlite3.connect(":memory:")
    database.executescript("create table t (a, b, c);" + run(tmp_path, "a.sql", template, AWKWARD))
    assert database.execute("select * from t order by rowid").fetchall() == [(x, f"({x})", x) for x in AWKWARD]


def test_sqlite_keeps_numbers_and_null(tmp_path):
    script = run(tmp_path, "a.sql", "insert into t values («x», 1-«x»);\n", [-2, 1.5, None])
    database = sqlite3.connect(":memory:")
    database.executescript("create table t (a, b);" + script)
    assert database.execute("select * from t order by rowid").fetchall() == [(-2, 3), (1.5, -0.5), (None, None)]


class Elements(HTMLParser):
    def __init__(self):
        super().__init__()
        self.found = []

    def handle_starttag(self, tag, attrs):
        self.found.append([tag, attrs, ""])

    def handle_data(self, data):
        self.found[-1][2] += data


def test_html_parser(tmp_path):
    parser = Elements()
    parser.feed(run(tmp_path, "a.html", "<p title=\"«x»\" id='«x»'>«x»</p>", AWKWARD))
    parser.close()
    assert parser.found == [["p", [("title", x), ("id", x)], x] for x in AWKWARD]


def test_no_value_adds_a_folder_to_a_file_name(tmp_path):
    pattern = "out/«x»-«x | raw»-«copy «x»».txt"
    run(tmp_path, "a.txt", "text", ['../a\\b:*?"<>|\té'], "--output-each", pattern)
    assert os.listdir(tmp_path / "out") == ["-".join([".._a_b________é"] * 3) + ".txt"]


def test_json_in_a_script(tmp_path):
    parser = Elements()
    parser.feed(run(tmp_path, "a.html", "<script>«x | json»</script>", AWKWARD))
    parser.close()
    assert [json.loads(text) for _, _, text in parser.found] == AWKWARD
