import pytest

from wattroute.jit.records import Int16, Record, new_records


class Pad(Record):
    full_at: float
    sensor: Int16
    is_out: bool


def test_fields_have_their_declared_widths_and_are_read_by_row_or_by_column():
    pads = new_records(Pad, 2)
    pads[1].full_at = 2.5
    pads["sensor"] = [3, 4]
    assert [pads[name].itemsize for name in ("full_at", "sensor", "is_out")] == [8, 2, 1]
    assert pads.tolist() == [(0.0, 3, False), (2.5, 4, False)]
    assert pads.copy()[1].sensor == 4


def test_a_field_that_numpy_would_hide_is_refused():
    with pytest.raises(TypeError, match=r"Trip\.size would be hidden"):

        class Trip(Record):
            size: int
