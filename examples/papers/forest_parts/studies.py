"""The two studies of US Census Bureau data: Tables 6 and 7."""

import warnings

import numpy as np
import pandas as pd

import sk_season as ss
from forest_parts.battery import nominal_rejections, run_all, statistics
from forest_parts.tables import printed, show

# The paper has 1984 to 1998, raw and adjusted. The raw series here ends in February 1998, and the
# adjusted one belongs to a later classification, which begins in 1992.
SHOES = {
    "raw": ("shoe_sic566:nsa", "1984", "1998"),
    "adjusted": ("shoe_naics4482_v2022:sa", "1992", "2006"),
}
ON_X11 = ["M7", "D8F", "FM", "M7*", "D8F*", "FM*"]
# The last month before the paper's download, and the length of its shortest series.
TRADE_END, TRADE_MONTHS = "2019-08-31", 96


def shoe_stores(folder):
    rows = pd.read_csv(folder / "shoe_stores.csv.gz", parse_dates=["ds"], index_col="ds")
    logs = {
        name: np.log(rows.loc[rows["unique_id"] == series, "y"].loc[first:last])
        for name, (series, first, last) in SHOES.items()
    }
    columns = run_all(ss.as_panel(logs))
    ours = statistics(columns)
    # The paper tests log differences. The other five tests take those differences themselves.
    growth = ss.as_panel({name: values.diff().dropna() for name, values in logs.items()})
    ours[ON_X11] = statistics(run_all(growth))[ON_X11]
    ours = ours.assign(RF=columns["RF"]).set_axis(list(logs))
    show("Table 6: retail sales of shoe stores", ours.T, printed(6).T, digits=3)
    verdicts = ss.detect(logs)[["n_obs", "verdict", "pvalue", "pvalue_negative"]]
    print(f"\ndetect on the same series\n{verdicts.to_string()}")


def trade(folder):
    rows = pd.read_csv(folder / "us_trade.csv.gz", parse_dates=["ds"])
    rows = rows[rows["ds"] <= TRADE_END]
    rows = rows[rows.groupby("unique_id")["y"].transform("count") >= TRADE_MONTHS]
    panel = ss.as_panel(rows[["unique_id", "ds", "y"]])
    with warnings.catch_warnings():
        # They are counted below.
        warnings.simplefilter("ignore", ss.UntestableSeriesWarning)
        columns, verdicts = run_all(panel), ss.detect(panel, alpha=0.05)["verdict"]
    flags = nominal_rejections(columns)
    flags.insert(0, "RF", columns["RF"] >= 0.5)
    flags["detect at 5%"] = (verdicts == "seasonal").to_numpy()
    flows = rows.groupby("unique_id")["flow"].first()[panel.ids].to_numpy()
    testable = columns["RF"].notna()
    by_flow = flags[testable].groupby(flows[testable])
    show("Table 7: share of trade series flagged", by_flow.mean().T, printed(7).T, digits=3)
    print(f"Series: {by_flow.size().to_dict()}, and {(~testable).sum()} that cannot be tested.")


def report(setting):
    if setting.data is None:
        print("\nTables 6 and 7 are skipped: pass --data FOLDER.")
        return
    shoe_stores(setting.data)
    trade(setting.data)
