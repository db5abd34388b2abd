from xml.etree import ElementTree

from wattroute.report import charts


def test_charts_show_users_text_as_written_and_units_on_the_axes():
    names = [r"$\frac{a$", "_hidden", "<b>&\x01"]

    def draw():
        figure, (left, right) = charts.panels(2)
        charts.intervals(
            left, dict.fromkeys(names, (7200, 3600, 10800)), "Wait", "time", reference=(names[0], 0)
        )
        series = {name: [(0.5, None, None)] * 3 for name in names}
        charts.lines(right, names, series, names[0], "Alive", "share")
        assert list(left.lines[1].get_xdata()) == [2] and list(right.lines[0].get_ydata()) == [50] * 3
        return figure

    texts = [text.strip() for text in ElementTree.fromstring(charts.svg_of(draw)).itertext()]
    assert [texts.count(name) for name in (names[0], "_hidden", "<b>&")] == [5, 3, 3]
    assert {"Wait (h)", "Alive (%)"} <= set(texts)
