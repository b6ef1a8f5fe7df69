"""Take the picture of the report's first screen that the README shows.

    python docs/images/report_screenshot.py sp500_385.csv.gz sp500_sectors.csv

It needs Chromium on the PATH, playwright and Pillow.
"""

import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import globalbalance as gb

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    file = Path(folder, "report.html")
    gb.report(sys.argv[1], file, groups=gb.read_groups(sys.argv[2]), title="385 S&P 500 stocks")
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    size = {"width": 1180, "height": 760}
    page = browser.new_page(viewport=size, device_scale_factor=1.5, offline=True)
    page.goto(file.as_uri())
    page.wait_for_selector("#now .scatterlayer .js-line", state="attached")
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
picture = picture.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
picture.save(Path(__file__).with_name("report.png"), optimize=True)
