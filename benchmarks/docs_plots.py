"""The docs' plots, from stored results."""

from pathlib import Path

from docs_tables import reference_cores, results

from mfprpa.model import Design
from mfprpa.sim import plot
from mfprpa.sim._reports import COLOURS, MARKERS, new_figure, own_style, save_figure


def draw_plots(folder: Path) -> None:
    _cores(folder / "cores.svg")
    plot(results("codes"), folder / "codes.svg", title="The standards' codes")
    short = [each for each in results("clipped-rm42") if each.design.bits in (3, 5)]
    short += [each for each in results("widths-rm42") if each.design.bits in (3, 5, None)]
    plot(short, folder / "clipping.svg", title="RM(4,2): the default scale, and the best")


@own_style
def _cores(path: Path) -> None:
    figure = new_figure(7.6, 4.2)
    axes, codes = figure.add_subplot(), {}
    for name, core in reference_cores().items():
        design = Design.from_options(core["design"])
        place = core["fer"]["ebn0_db"], core["routed"]["mbps_per_klut"]
        style = codes.setdefault(str(design.code), len(codes))
        face = COLOURS[style] if design.decoder == "ensemble" else "white"
        axes.plot(*place, MARKERS[style], color=COLOURS[style], markerfacecolor=face, markersize=8)
        if name.endswith("folded"):
            axes.annotate("iCE40", place, (0, 7), textcoords="offset points", size=8, ha="center")
    for code, style in sorted(codes.items()):
        axes.plot([], [], MARKERS[style], color=COLOURS[style], label=code)
    axes.plot([], [], "o", color="0.4", label="filled: ensemble")
    axes.plot([], [], "o", color="0.4", markerfacecolor="white", label="hollow: MFP-RPA")
    axes.set(
        yscale="log", xlabel="Eb/N0 for a FER of 1e-3 (dB)", ylabel="Coded Mb/s per 1,000 LUTs"
    )
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_title("The reference cores, routed on an ECP5-85k. Up and left is better", fontsize=10)
    axes.grid(color="0.9")
    figure.legend(loc="outside right center", fontsize=8.5, frameon=False)
    save_figure(figure, path)
