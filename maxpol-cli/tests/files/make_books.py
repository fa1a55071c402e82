"""Writes the workbooks beside this script. It needs openpyxl, xlwt and odfpy."""

import datetime as dt
from pathlib import Path

import openpyxl
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P
from openpyxl.utils.datetime import CALENDAR_MAC_1904

HERE = Path(__file__).parent
STAMPS = [
    dt.datetime.fromisoformat("2021-03-04T23:00") + i * dt.timedelta(minutes=45)
    for i in range(4)
]
SHEETS: dict[str, list[list[object]]] = {
    "Notes": [["Read me first"]],
    "Trial": [
        ["Trial 3"],
        [],
        ["stamp", "day", "clock", "y"],
        *([t, t.date(), t.time(), 1.5 * i] for i, t in enumerate(STAMPS)),
    ],
    "Other": [["z"], [3], [2], [1]],
}
FORMATS = {dt.datetime: "yyyy-mm-dd hh:mm", dt.date: "yyyy-mm-dd", dt.time: "hh:mm"}


def xlsx(name: str, from_1904: bool) -> None:
    book = openpyxl.Workbook()
    book.remove(book.active)
    if from_1904:
        book.epoch = CALENDAR_MAC_1904
    for title, rows in SHEETS.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(HERE / name)


def remarks() -> None:
    book = openpyxl.Workbook()
    for row in [("t", "y"), *((i / 4, 3 * i / 4) for i in range(12))]:
        book.active.append(row)
    book.active["D2"], book.active["D3"], book.active["E3"] = "Notes", "gain", 20
    book.save(HERE / "remarks.xlsx")


def xls() -> None:
    book = xlwt.Workbook()
    for title, rows in SHEETS.items():
        sheet = book.add_sheet(title)
        for y, row in enumerate(rows):
            for x, value in enumerate(row):
                style = xlwt.easyxf(num_format_str=FORMATS.get(type(value), "General"))
                sheet.write(y, x, value, style)
    book.save(HERE / "book.xls")


def ods_cell(value: object) -> TableCell:
    if isinstance(value, dt.date):
        return TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, dt.time):
        return TableCell(valuetype="time", timevalue=value.strftime("PT%HH%MM%SS"))
    if isinstance(value, str):
        cell = TableCell(valuetype="string")
        cell.addElement(P(text=value))
        return cell
    return TableCell(valuetype="float", value=value)


def ods() -> None:
    book = OpenDocumentSpreadsheet()
    for title, rows in SHEETS.items():
        sheet = Table(name=title)
        for row in rows:
            line = TableRow()
            for value in row:
                line.addElement(ods_cell(value))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(HERE / "book.ods")


xlsx("book.xlsx", False)
xlsx("book-1904.xlsx", True)
remarks()
xls()
ods()
