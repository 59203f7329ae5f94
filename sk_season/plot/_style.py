"""One look for all figures, without touching matplotlib's global settings."""

from matplotlib.axes import Axes

# Blue and orange stay distinct in the common forms of colour blindness.
DATA, SEASONAL, MUTED = "#1f5f8b", "#d9661f", "#9aa5ae"


def axes_or_new(ax: Axes | None) -> Axes:
    """The caller's Axes, or that of a new figure."""
    if ax is None:
        # Only here is pyplot needed, which opens a backend; the report does without.
        import matplotlib.pyplot as plt

        return plt.subplots(figsize=(7, 3.4), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be a matplotlib Axes or None; got {type(ax).__name__}.")
    return ax


def finish(ax: Axes, title: str, xlabel: str = "") -> Axes:
    """Title and label ``ax``. A name with dollar signs is not a formula."""
    ax.set_title(title, loc="left", fontsize=10, fontweight="bold", parse_math=False)
    ax.set_xlabel(xlabel, fontsize=9)
    ax.tick_params(labelsize=8.5, color=MUTED)
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_offset_text().set_fontsize(8.5)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    return ax
