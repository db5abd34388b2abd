"""Keeps Type 3 fonts, which publishers refuse, out of the files that users save."""

from functools import partial
from typing import Any, cast

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_TRUETYPE = 42


def embed_truetype(axes: Axes) -> Figure:
    """Have the `savefig` of the figure that holds `axes` embed TrueType fonts, and return that figure.

    Matplotlib takes the type of font from its global settings as it saves. A figure has no such setting.
    """
    figure = axes.figure.figure  # The axes may be in a subfigure.
    figure.savefig = partial(_save, figure)  # type: ignore[method-assign]
    return figure


def _save(figure: Figure, fname: Any, **options: Any) -> None:
    from matplotlib.backends.backend_pdf import PdfPages

    # PdfPages writes its fonts later, as it closes. Text encoded for another type would be garbled.
    if isinstance(fname, PdfPages):
        return type(figure).savefig(figure, cast(Any, fname), **options)
    with rc_context({"pdf.fonttype": _TRUETYPE, "ps.fonttype": _TRUETYPE}):
        return type(figure).savefig(figure, fname, **options)
