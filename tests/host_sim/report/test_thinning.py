import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from host_sim.report.thinning import extremes, spans


@given(st.lists(st.floats(-1e6, 1e6) | st.just(np.nan), max_size=300), st.integers(1, 20))
def test_every_sample_is_bracketed_by_kept_ones_beside_it(values, columns):
    values = np.array(values)
    kept, reach = extremes(values, columns), len(values) // columns + 1
    assert len(kept) <= 2 * columns + 2 and np.all(np.diff(kept) > 0)
    assert not np.isnan(values[kept]).any()
    for index in np.flatnonzero(~np.isnan(values)):
        near = values[kept[np.abs(kept - index) < reach]]
        assert near.min() <= values[index] <= near.max()


def test_one_missing_tick_in_a_million_still_has_a_span():
    mask = np.zeros(10**6, dtype=bool)
    assert spans(mask) == []
    mask[[123_456, -1]] = True
    (first, last), (_, end) = spans(mask, 100)
    assert (first, last, end) == (120_000, 130_000, 10**6 - 1)
