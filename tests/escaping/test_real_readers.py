"""Awkward values, escaped by the command, come back unchanged from the readers in Python's standard library."""

import csv
import email
import email.policy
import io
import json
import os
import sqlite3
import subprocess
import tempfile
import unittest
from contextlib import closing
from html.parser import HTMLParser
from pathlib import Path

HERE = Path(__file__).parent
MERGEMILL = os.path.abspath(os.environ.get("MERGEMILL", HERE / "../../target/debug/mergemill"))
AWKWARD = json.loads((HERE / "awkward.json").read_text(encoding="utf-8"))


class Elements(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)
        self.close()

    def handle_starttag(self, tag, attrs):
        self.found.append([tag, attrs, ""])

    def handle_data(self, data):
        self.found[-1][2] += data


def rows_after(script):
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript("create table t (a, b, c);" + script)
        return database.execute("select * from t order by rowid").fetchall()


class RealReaders(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def merge(self, name, template, values, *flags):
        (self.folder / name).write_bytes(template.encode())
        (self.folder / "data.json").write_text(json.dumps([{"x": x} for x in values]), encoding="utf-8")
        command = [MERGEMILL, "render", "--quiet", name, "data.json", *flags]
        return subprocess.run(command, cwd=self.folder, stdout=subprocess.PIPE, check=True).stdout.decode()

    def test_sqlite(self):
        template = "-- it's «x»\ninsert into t /* «x» */ values («x», '(«x»)', «x | sql»);\n"
        self.assertEqual(rows_after(self.merge("a.sql", template, AWKWARD)), [(x, f"({x})", x) for x in AWKWARD])

    def test_sqlite_keeps_numbers_and_null(self):
        script = self.merge("a.sql", "insert into t values («x», 1-«x», 0);\n", [-2, 1.5, None])
        self.assertEqual(rows_after(script), [(-2, 3, 0), (1.5, -0.5, 0), (None, None, 0)])

    def test_html_parser(self):
        page = self.merge("a.html", "<p title=\"«x»\" id='«x»'>«x»</p>", AWKWARD)
        self.assertEqual(Elements(page).found, [["p", [("title", x), ("id", x)], x] for x in AWKWARD])

    def test_json_in_a_script(self):
        page = self.merge("a.html", "<script>«x | json»</script>", AWKWARD)
        self.assertEqual([json.loads(text) for _, _, text in Elements(page).found], AWKWARD)

    def test_csv_reader(self):
        table = self.merge("a.csv", 'a«x»,"b«x»"\r\n', AWKWARD)
        rows = csv.reader(io.StringIO(table, newline=""), strict=True)
        self.assertEqual(list(rows), [[f"a{x}", f"b{x}"] for x in AWKWARD])

    def test_no_value_adds_a_header_to_a_mail(self):
        values = ["a\nBcc: b", "a\r\nBcc: b", "a\rBcc: b", "a\n\nb"]
        mails = self.merge("a.eml", "Subject: «x»\nTo: c\n\n«x»", values, "--between", "\\f").split("\f")
        headers = [email.message_from_string(mail, policy=email.policy.default).keys() for mail in mails]
        self.assertEqual(headers, [["Subject", "To"]] * len(values))

    def test_no_value_adds_a_folder_to_a_file_name(self):
        self.merge("a.txt", "text", ['../a\\b:*?"<>|\té'], "--output-each", "out/«x»-«x | raw»-«copy «x»».txt")
        self.assertEqual(os.listdir(self.folder / "out"), ["-".join([".._a_b________é"] * 3) + ".txt"])
