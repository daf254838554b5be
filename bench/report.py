"""Markdown tables and plots."""

from matplotlib.figure import Figure


def table(title, header, rows, note=""):
    lines = [header, ["---"] * len(header), *rows]
    body = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    return f"## {title}\n\n" + (f"{note}\n\n" if note else "") + body + "\n"


def figures(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}" if value < 1 else f"{value:.3g}"


def size(arcs):
    return f"{arcs:.0e}".replace("e+0", "e")


def plot(path, panels, across, up, columns=4, log=True):
    """`panels` maps a title to {label: (xs, ys)}. A label keeps its colour in every panel."""
    rows = -(-len(panels) // columns)
    figure = Figure((3 * min(columns, len(panels)) + 1.8, 2.5 * rows + 0.5), layout="constrained")
    grid = figure.subplots(
        rows, min(columns, len(panels)), sharex=True, sharey=True, squeeze=False
    ).ravel()
    labels = list(dict.fromkeys(label for lines in panels.values() for label in lines))
    handles = {}
    for axes, (title, lines) in zip(grid, panels.items(), strict=False):
        for label, (xs, ys) in lines.items():
            ours = label.startswith("gpusssp")
            style = {
                "color": f"C{labels.index(label)}",
                "lw": 2.6 if ours else 1.2,
                "zorder": 2 + ours,
            }
            handles[label] = axes.plot(xs, ys, marker=".", **style)[0]
        axes.set(title=title, xscale="log", yscale="log" if log else "linear")
        axes.grid(alpha=0.25)
    for axes in grid[len(panels) :]:
        axes.set_visible(False)
    figure.supxlabel(across)
    figure.supylabel(up)
    figure.legend(handles.values(), handles, loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=90)
