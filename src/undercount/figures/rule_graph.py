"""The workflow's rules, each below those whose outputs it takes."""

from matplotlib.figure import Figure

from undercount.figures.style import FAINT, GREY, panel


def rule_graph(needs: dict[str, list[str]]) -> Figure:
    """Rules come in an order in which they can run. An arrow that a longer path implies is left out."""
    depth: dict[str, int] = {}
    above: dict[str, set[str]] = {}
    for rule, inputs in needs.items():
        depth[rule] = 1 + max((depth[name] for name in inputs), default=0)
        above[rule] = set(inputs).union(*(above[name] for name in inputs))
    rows = {level: [rule for rule in needs if depth[rule] == level] for level in set(depth.values())}
    at = {rule: (row.index(rule), -level) for level, row in rows.items() for rule in row}
    figure, axes = panel(0.36 * len(rows), left=0.3, bottom=0.05, top=0.05)
    boxes = {
        rule: axes.text(
            *at[rule], rule, ha="center", va="center", bbox={"boxstyle": "round", "fc": FAINT, "ec": "none"}
        ).get_bbox_patch()
        for rule in needs
    }
    for rule, inputs in needs.items():
        for name in (name for name in inputs if not any(name in above[other] for other in inputs)):
            arrow = {
                "arrowstyle": "->",
                "color": GREY,
                "patchA": boxes[name],
                "patchB": boxes[rule],
                "shrinkA": 0,
                "shrinkB": 0,
            }
            if depth[rule] - depth[name] > 2:
                arrow["connectionstyle"] = "arc3,rad=-0.4"
            axes.annotate("", at[rule], at[name], arrowprops=arrow)
    axes.set(xlim=(-0.7, max(map(len, rows.values())) - 0.3), ylim=(-len(rows) - 0.5, -0.5))
    axes.set_axis_off()
    return figure
