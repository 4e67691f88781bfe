"""Pages as Chromium lays them out. Each is put in frames of a telephone's and a desk's width."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

BROWSERS = "chromium", "chromium-browser", "google-chrome"
OPTIONS = (
    "--headless",
    "--window-size=1400,900",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
WIDTHS = 390, 1300
MEASURE = """<script>
const measure = (frame) => ({
  name: frame.name,
  width: frame.contentWindow.innerWidth,
  overflow: frame.contentDocument.documentElement.scrollWidth
    - frame.contentDocument.documentElement.clientWidth,
  broken: [...frame.contentDocument.images].filter((image) => !image.naturalWidth).length,
  text: frame.contentDocument.body.innerText,
  answer: frame.contentWindow.eval(frame.dataset.question),
});
addEventListener("load", () => {
  found.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(measure));
});
</script>"""


def laid_out(pages, folder, questions=None):
    """What each page is like at each width, by (name, width).

    `pages` are paths by name. `questions` are JavaScript by name; each one's value is the "answer".
    """
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not browser:
        pytest.skip("Chromium is not installed")
    frames = []
    for name, page in pages.items():
        text = page.read_text(encoding="utf-8")
        assert not re.search(r"(src|href)=\"(https?:)?//", text)
        # As the frame's own source, the page can be measured by the page around it.
        based = text.replace("<head>", f'<head><base href="{page.as_uri()}">')
        source = html.escape(based.replace(' loading="lazy"', ""))
        question = html.escape((questions or {}).get(name, "null"))
        for width in WIDTHS:
            size = f'width="{width}" height="800"'
            frames.append(
                f'<iframe name="{name}" {size} data-question="{question}" srcdoc="{source}">'
                "</iframe>"
            )
    around = folder / "frames.html"
    start = '<meta charset="utf-8"><pre id="found"></pre>'
    around.write_text(start + "".join(frames) + MEASURE, encoding="utf-8")

    command = [browser, *OPTIONS, f"--user-data-dir={folder / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command += ["--dump-dom", around.as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180)
    found = re.search(r'<pre id="found">(.+?)</pre>', shown.stdout, re.DOTALL)
    assert found, shown.stderr
    return {(each["name"], each["width"]): each for each in json.loads(html.unescape(found[1]))}
