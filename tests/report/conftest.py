import json
import os
import shutil
import subprocess
import time
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import sk_season as ss

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "microsoft-edge")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-pipe"
)
KEY_CODES = {"Enter": 13, "Escape": 27, "End": 35, "ArrowLeft": 37, "ArrowDown": 40, "/": 191}


@pytest.fixture
def sales():
    """Two series that peak in December, the second more clearly, and two without a season."""
    dates = pd.date_range("2010", periods=120, freq="MS")
    noise = np.random.default_rng(0).normal(size=(120, 4))
    values = 100 + noise * [1, 0, 1, 1] + np.outer(dates.month == 12, [0, 0, 5, 20])
    return pd.DataFrame(values, dates, ["web", "flat", "south", "north"])


class Page(HTMLParser):
    """A written report: its tags, its texts, and the data that its script draws."""

    def __init__(self, path):
        super().__init__()
        self.path, self.tags, self.texts = path, [], []
        self.feed(path.read_text("utf-8"))
        self.data = json.loads(next(text for text in self.texts if text.startswith('{"fields"')))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)

    def find(self, wanted):
        return [attributes for tag, attributes in self.tags if tag == wanted]

    def column(self, heading):
        return next(texts for name, _, texts in self.data["columns"] if name == heading)

    def seasons(self, row, table="seasons"):
        fields = self.data["fields"]["Season"]
        return [dict(zip(fields, one, strict=True)) for one in self.data[table][row]]


@pytest.fixture
def report(tmp_path):
    def write(data, *estimator, figures=0, **options):
        path = tmp_path / "page.html"
        return Page(ss.write_report(data, path, *estimator, figures=figures, **options))

    return write


class Browser:
    """One tab, driven through the DevTools protocol on a pair of pipes."""

    def __init__(self, commands, answers):
        self.commands, self.answers = commands, answers
        self.count, self.session, self.faults = 0, None, []
        tab = self.send("Target.createTarget", url="about:blank")
        self.session = self.send("Target.attachToTarget", flatten=True, **tab)["sessionId"]
        self.send("Runtime.enable")
        self.send("Log.enable")

    def send(self, method, **params):
        self.count += 1
        session = {"sessionId": self.session} if self.session else {}
        message = {"id": self.count, "method": method, "params": params} | session
        self.commands.write(json.dumps(message).encode() + b"\0")
        while True:
            text = bytearray()
            while (letter := self.answers.read(1)) != b"\0":
                assert letter, "The browser has quit."
                text += letter
            answer = json.loads(text)
            if answer.get("method") in ("Runtime.exceptionThrown", "Log.entryAdded"):
                self.faults.append(answer["params"])
            if answer.get("id") == self.count:
                assert "error" not in answer, answer
                return answer["result"]

    def value(self, script):
        answer = self.send("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def open(self, page, width=1200):
        size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **size)
        self.send("Page.navigate", url=page.path.as_uri())
        deadline = time.monotonic() + 60
        while self.value("[location.href, document.readyState]") != [
            page.path.as_uri(),
            "complete",
        ]:
            assert time.monotonic() < deadline, "The page does not load."
            time.sleep(0.02)

    def texts(self, selector):
        nodes = f"document.querySelectorAll({json.dumps(selector)})"
        return self.value(f"[...{nodes}].map((node) => node.textContent)")

    def click(self, selector):
        self.value(f"document.querySelector({json.dumps(selector)}).click()")

    def focus(self, selector):
        self.value(f"document.querySelector({json.dumps(selector)}).focus()")

    def press(self, *keys):
        for key in keys:
            event = {"key": key, "windowsVirtualKeyCode": KEY_CODES[key]}
            text = {"text": "\r"} if key == "Enter" else {}
            self.send("Input.dispatchKeyEvent", type="keyDown", **event, **text)
            self.send("Input.dispatchKeyEvent", type="keyUp", **event)


@pytest.fixture(scope="session")
def running_browser(tmp_path_factory):
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None or os.name != "posix":
        pytest.skip("needs Chromium or Chrome on PATH")
    flags = [*FLAGS.split(), f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)  # it refuses to start as root otherwise
    # The browser reads descriptor 3 and writes descriptor 4.
    line = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", program, *flags]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Browser(process.stdin.raw, process.stdout)
        finally:
            process.terminate()


@pytest.fixture
def browser(running_browser):
    """A test fails if the page throws an error or breaks its security policy."""
    running_browser.faults.clear()
    yield running_browser
    assert running_browser.faults == []
