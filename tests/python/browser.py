"""Pages in headless Chromium."""

import html
import json
import re
import subprocess
from pathlib import Path

DESKTOP_AND_PHONE = (1280, 375)


def body_of(page):
    """The JSON that a page's script leaves as its body. The console must stay empty."""
    done = subprocess.run(
        [
            "chromium", "--headless", "--no-sandbox", "--disable-gpu", "--no-first-run",
            "--disable-background-networking", "--disable-component-update", "--hide-scrollbars",
            "--host-resolver-rules=MAP * ~NOTFOUND", "--enable-logging=stderr",
            f"--user-data-dir={page.parent / 'profile'}", "--dump-dom", page.as_uri(),
        ],
        capture_output=True,
        text=True,
        check=True,
    )  # fmt: skip
    assert "CONSOLE" not in done.stderr
    return json.loads(html.unescape(re.search(r"<body>(.*?)</body>", done.stdout, re.S)[1]))


def layout_faults(*reports):
    """What overlaps or is clipped."""
    frames = "".join(
        f'<iframe width="{width}" srcdoc="{html.escape(report.read_text())}"></iframe>'
        for report in reports
        for width in DESKTOP_AND_PHONE
    )
    script = Path(__file__).with_name("layout.js").read_text()
    page = reports[0].with_name("framed.html")
    page.write_text(f'<!DOCTYPE html><meta charset="utf-8"><script>{script}</script>{frames}')
    return body_of(page)
