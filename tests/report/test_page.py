import base64
import hashlib
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd

import sk_season as ss
from sk_season.report._page import choose_for_figures, render_report


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)

    def find(self, wanted):
        return [attributes for tag, attributes in self.tags if tag == wanted]


def test_page_is_self_contained_and_names_stay_text():
    names = ['<script>alert("a")</script>', '"><img src=x> $\\frac$ {{ 1 + 1 }}', "flat"]
    values = np.random.default_rng(0).normal(size=(60, 3)) * [1, 1, 0]
    frame = pd.DataFrame(values, pd.date_range("2015", periods=60, freq="MS"), names)
    html = render_report(
        frame, ss.detect(frame), source="<b>", summary="s", notes=["<i>"], alpha=0.01, n_figures=1
    )
    page = Page(html)
    assert {*names, "<i>", "Seasonality of <b>"} <= set(page.texts)
    assert len(page.find("tr")) == 4
    (image,) = page.find("img")
    assert base64.b64decode(image["src"].removeprefix("data:image/png;base64,"))[1:4] == b"PNG"
    targets = {f"#{attributes['id']}" for _, attributes in page.tags if "id" in attributes}
    assert {link["href"] for link in page.find("a")} <= targets
    assert (page.find("script"), page.find("link")) == ([{}], [])
    # A browser runs the script only if the policy has its hash.
    script = re.search("<script>(.*)</script>", html, re.DOTALL)[1]
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    assert any(digest in meta.get("content", "") for meta in page.find("meta"))


def test_figures_go_to_close_calls_and_clear_cases():
    results = pd.DataFrame(
        [
            ("dull", "none", 0.1, 0.6, 0.5),
            ("fair", "seasonal", 0.9, 1e-4, 1),
            ("close", "none", 0.5, 0.011, 0.9),
            ("short", "untestable", np.nan, np.nan, np.nan),
            ("clear", "seasonal", 1, 1e-9, 1),
            ("troughs", "negative", 0.95, 1, 1e-5),
        ],
        columns=["series", "verdict", "probability", "pvalue", "pvalue_negative"],
    ).set_index("series")
    assert choose_for_figures(results, 0.01, 3) == ["close", "clear", "troughs"]
    assert choose_for_figures(results, 0.01, 9) == list(results.index.drop("short"))
    assert choose_for_figures(results, 0.01, 0) == []
