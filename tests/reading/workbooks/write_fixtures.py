"""Writes the workbooks in `fixtures/`, one table by each of several real writers.

Needs `pip install openpyxl XlsxWriter xlwt odfpy`, and LibreOffice's `soffice`. The tests need only the files.
"""

import datetime
import subprocess
import tempfile
from pathlib import Path

import openpyxl
import xlsxwriter
import xlwt
from odf import number, opendocument, style, table, teletype, text
from openpyxl.utils.datetime import CALENDAR_MAC_1904

FIXTURES = Path(__file__).parent / "fixtures"
# A header, a value and its number format. The table starts in row 3, under a title, on the second sheet.
COLUMNS: list[tuple[str, object, str]] = [
    ("name", "Chloé  <Ł> & 😀\nco", "General"),
    ("price", 3.0000000000000004, "0.00"),
    ("code", 42, "00000"),
    ("plain", 0.1 + 0.2, "General"),
    ("rate", 0.15, "0%"),
    ("total", -1234.5, '"$"#,##0.00;\\("$"#,##0.00\\)'),
    ("day", datetime.date(2024, 1, 1), "dd/mm/yyyy"),
    ("hour", datetime.time(18), "h:mm AM/PM"),
    ("both", datetime.datetime(2024, 2, 29, 8, 30, 15), "d mmm yy hh:mm"),
    ("spent", 1.5, "[h]:mm"),
    ("paid", False, "General"),
]


def with_openpyxl(path: Path) -> None:
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active["A1"] = "Read me"
    sheet = book.create_sheet("Data")
    sheet["A1"] = "Members"
    for column, (header, value, code) in enumerate(COLUMNS, 1):
        sheet.cell(3, column, header)
        sheet.cell(4, column, value).number_format = code
    sums = book.create_sheet("Sums")
    sums.append(["sum", "joined", "test", "broken"])
    sums.append(["=1+2", '="a"&"b"', "=1<2", "=1/0"])
    book.save(path)


def with_xlsxwriter(path: Path) -> None:
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet().write(0, 0, "Read me")
        sheet = book.add_worksheet("Data")
        sheet.write(0, 0, "Members")
        for column, (header, value, code) in enumerate(COLUMNS):
            sheet.write(2, column, header)
            sheet.write(3, column, value, book.add_format({"num_format": code}))
        book.add_worksheet("Sums").write_column(0, 0, ["sum", "=1+2"])


def with_xlwt(path: Path) -> None:
    book = xlwt.Workbook()
    book.add_sheet("Sheet1").write(0, 0, "Read me")
    sheet = book.add_sheet("Data")
    sheet.write(0, 0, "Members")
    for column, (header, value, code) in enumerate(COLUMNS):
        sheet.write(2, column, header)
        sheet.write(3, column, value, xlwt.easyxf(num_format_str=code))
    # Each of these runs on from one record of the file into the next.
    long = book.add_sheet("Long")
    for row, line in enumerate(["long", "x" * 9000, "Ł" * 5000, "end"]):
        long.write(row, 0, line)
    book.save(str(path))


def with_odfpy(path: Path) -> None:
    """Numbers get a style and no paragraph, as scripts write them."""
    book = opendocument.OpenDocumentSpreadsheet()

    def styled(name: str, data_style: number.NumberStyle, *parts: number.Number) -> str:
        for part in parts:
            data_style.addElement(part)
        book.styles.addElement(data_style)
        book.automaticstyles.addElement(style.Style(name=f"c{name}", family="table-cell", datastylename=name))
        return f"c{name}"

    def words(content: str) -> table.TableCell:
        cell, paragraph = table.TableCell(valuetype="string"), text.P()
        teletype.addTextToElement(paragraph, content)
        cell.addElement(paragraph)
        return cell

    def add_sheet(name: str, *rows: list[table.TableCell]) -> None:
        sheet = table.Table(name=name)
        for cells in rows:
            row = table.TableRow()
            for cell in cells:
                row.addElement(cell)
            sheet.addElement(row)
        book.spreadsheet.addElement(sheet)

    cents = styled("N1", number.NumberStyle(name="N1"), number.Number(decimalplaces=2, minintegerdigits=1))
    padded = styled("N2", number.NumberStyle(name="N2"), number.Number(decimalplaces=0, minintegerdigits=5))
    money = number.Number(decimalplaces=2, minintegerdigits=1, grouping=True)
    owed = styled("N3", number.NumberStyle(name="N3"), number.Text(text="($"), money, number.Text(text=")"))
    book.getElementsByType(number.NumberStyle)[-1].addElement(style.Map(condition="value()>=0", applystylename="N1"))
    values = [
        words(str(COLUMNS[0][1])),
        table.TableCell(valuetype="float", value=3.0000000000000004, stylename=cents),
        table.TableCell(valuetype="float", value=42, stylename=padded),
        table.TableCell(valuetype="float", value=0.1 + 0.2),
        table.TableCell(valuetype="percentage", value=0.15),
        table.TableCell(valuetype="currency", value=-1234.5, stylename=owed),
        table.TableCell(valuetype="date", datevalue="2024-01-01"),
        table.TableCell(valuetype="time", timevalue="PT18H00M00S"),
        table.TableCell(valuetype="date", datevalue="2024-02-29T08:30:15"),
        table.TableCell(valuetype="time", timevalue="P1DT12H"),
        table.TableCell(valuetype="boolean", booleanvalue="false"),
    ]
    add_sheet("Sheet1", [words("Read me")])
    add_sheet("Data", [words("Members")], [table.TableCell()], [words(header) for header, _, _ in COLUMNS], values)
    book.save(str(path))


def with_libreoffice(source: Path, path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["soffice", "--headless", "--convert-to", path.suffix[1:], "--outdir", folder, source], check=True)
        path.write_bytes(Path(folder, source.stem + path.suffix).read_bytes())


if __name__ == "__main__":
    with_openpyxl(FIXTURES / "openpyxl.xlsx")
    with_xlsxwriter(FIXTURES / "xlsxwriter.xlsx")
    with_xlwt(FIXTURES / "xlwt.xls")
    with_odfpy(FIXTURES / "odfpy.ods")
    for extension in ["xlsx", "xls", "ods"]:
        with_libreoffice(FIXTURES / "openpyxl.xlsx", FIXTURES / f"libreoffice.{extension}")
