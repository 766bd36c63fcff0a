"""Time the refusal of small workbooks that unpack to vast sheets, each in a new process with 2 GB of memory."""

import io
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import openpyxl

TARGET_S = 2.0
SHEET = "xl/worksheets/sheet1.xml"
READ = """
import resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from pathlib import Path
from drfs_geo.errors import InputError
from drfs_geo.tables import read_table
try:
    outcome = f"read {len(list(read_table(Path(sys.argv[1]), ['a'])))} rows"
except InputError as error:
    outcome = str(error).partition(": ")[2].partition(". ")[0]
print(time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000, outcome)
"""


def write_xlsx(path, opening, piece, count, closing):
    """Write a sheet with a header, and below it `piece` a thousand times `count`."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["a"])
    book.save(buffer)
    with zipfile.ZipFile(buffer) as plain, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as vast:
        for name in plain.namelist():
            if name != SHEET:
                vast.writestr(name, plain.read(name))
        before, end, after = plain.read(SHEET).partition(b"</sheetData>")
        with vast.open(SHEET, "w") as sheet:
            sheet.write(before + opening)
            for _ in range(count):
                sheet.write(piece * 1000)
            sheet.write(closing + end + after)


def write_ods(path):
    cell = '<table-cell number-columns-repeated="1000" value="1"/>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f'<table><table-row number-rows-repeated="100000">{cell}</table-row></table>')


def main():
    writers = {
        "100 million cells in a row": lambda path: write_xlsx(path, b"<row>", b"<c/>", 100_000, b"</row>"),
        "900,000 cells in a row": lambda path: write_xlsx(path, b"<row>", b"<c/>", 900, b"</row>"),
        "50 million rows": lambda path: write_xlsx(path, b"", b"<row/>", 50_000, b""),
        "100 million repeats in an .ods": write_ods,
    }
    slowest_s = 0.0
    print("| Workbook | MB on disk | CPU s | Peak MB | Outcome |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table"
        for name, write in writers.items():
            write(path)
            done = subprocess.run([sys.executable, "-c", READ, path], capture_output=True, text=True, check=True)
            cpu_s, peak_mb, outcome = done.stdout.strip().split(" ", 2)
            slowest_s = max(slowest_s, float(cpu_s))
            print(f"| {name} | {path.stat().st_size / 1e6:.1f} | {float(cpu_s):.2f} | {peak_mb} | {outcome} |")
    sys.exit(slowest_s > TARGET_S)


if __name__ == "__main__":
    main()
