"""Remake the README's pictures from a results folder: `python benchmarks/readme_pictures.py RESULTS`.

Needs Chromium on PATH. For routes along the roads, give results that were run with `--osm`.
"""

import argparse
import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from drfs_geo.report import write_report

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
WIDTH_PX = 1400


def first_screen(report: Path) -> bytes:
    chromium = shutil.which("chromium") or sys.exit("chromium is not on PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1200, "height": 1000}, device_scale_factor=2, offline=True)
        page.goto(report.as_uri())
        height = page.evaluate("document.querySelector('nav').getBoundingClientRect().bottom")
        return page.screenshot(clip={"x": 0, "y": 0, "width": 1200, "height": height})


def save_small(png: bytes, path: Path) -> None:
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.thumbnail((WIDTH_PX, WIDTH_PX), Image.Resampling.LANCZOS)
    image.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(path, optimize=True)
    print(f"{path}: {path.stat().st_size / 1000:.0f} kB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "docs" / "images")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        report = write_report(arguments.results, scratch)
        save_small(min(report.parent.glob("maps/*.png")).read_bytes(), arguments.out / "map.png")
        save_small(first_screen(report), arguments.out / "report.png")


if __name__ == "__main__":
    main()
