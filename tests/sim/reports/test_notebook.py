import pytest

from mfprpa.model import Design, bits_to_llrs, decode_details
from mfprpa.sim import Channel, cosimulate, explore, plot

FOUND = explore({"m": 3, "r": 1}, Channel(snr_db=1), errors=12, workers=1, label="a <b>")


def test_results_show_as_tables_with_their_text_escaped():
    design = Design(m=2, r=1)
    shown = {
        "FODs a frame": design,
        "a &lt;b&gt;": FOUND,
        ">12<": FOUND.points,
        "95 % interval": FOUND.points[0],
        "target_fer": FOUND.losses[0],
        ">011<": decode_details(design, bits_to_llrs(design.code.encode([0, 1, 1]))),
        "mismatches": cosimulate(design, frames=2, simulator="icarus"),
    }
    for text, value in shown.items():
        assert value._repr_html_().startswith("<table>") and text in value._repr_html_()


@pytest.mark.parametrize(
    ("title", "is_math"), [("$E_b/N_0$ of it", True), ("$5 or $6", False), (r"$\absent$", False)]
)
def test_plot_returns_its_figure_and_a_title_may_be_mathtext(title, is_math):
    figure = plot(FOUND.points, title=title)
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert (figure.axes[0].get_title(), figure.axes[0].title.get_parse_math()) == (title, is_math)
