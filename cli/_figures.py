"""The check of a plot's file name, which `fer`, `plot` and `widths` make before they start."""

from ..model._support import check_replaceable


def check_figure_path(path: str, *, force: bool) -> None:
    """Refuse a `path` with no image format's suffix, or with a file that mfprpa did not write."""
    # Matplotlib is slow to load, and most sweeps draw nothing.
    from ..sim._reports import image_format, is_our_figure

    image_format(path)
    check_replaceable(path, is_our_figure, force=force)
