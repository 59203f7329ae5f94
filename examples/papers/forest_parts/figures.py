"""The paper's Figures 6 and 9, from our forest."""

from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from forest_parts.tables import printed

BLUE, ORANGE, GREY = "#1f5f8b", "#d9661f", "#7d8891"
CURVES = {
    "Bayes": {"label": "Bayes ceiling", "color": "black", "linestyle": "--", "zorder": 3},
    "RF": {"label": "our forest", "color": BLUE},
    "QS": {"label": "QS", "color": GREY},
}


def new_axes(height):
    axes = Figure(figsize=(6, height), layout="constrained").subplots()
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def draw_roc(labels, scores, path):
    axes = new_axes(4)
    for name, style in CURVES.items():
        axes.plot(*roc_curve(labels, scores[name])[:2], linewidth=1.3, **style)
    paper = printed(4)["RF"]
    point = 1 - paper["random walk"], paper[["AR", "MA"]].mean()
    axes.plot(*point, "o", color=ORANGE, label="the paper's forest (Table 4)")
    axes.set(xlabel="Share of random walks flagged", ylabel="Share of seasonal series flagged")
    axes.set(xlim=(0, 1), ylim=(0, 1.01))
    axes.legend(loc="lower right", frameon=False)
    axes.figure.savefig(path, dpi=100)


def draw_importances(importances, path):
    axes = new_axes(3.6)
    axes.barh(importances.index[::-1], importances.to_numpy()[::-1], color=BLUE)
    axes.set(xlabel="Share of the reduction in Gini impurity")
    axes.figure.savefig(path, dpi=100)
