import numba
import numpy as np
import pytest

from mincast.runtime.jit.vectors import aligned, fused, load, spread, store, total


@numba.njit
def add_multiple(base, factor, other, at):
    result = fused(load(base, at), spread(factor), load(other, at))
    store(base, at, result)
    return total(result)


@pytest.mark.parametrize(("kind", "count"), [(np.float32, 16), (np.float64, 8)])
def test_a_vector_is_64_bytes_at_any_place(kind, count):
    base, other = np.random.default_rng(0).integers(-99, 99, (2, 40)).astype(kind)
    expected, part = base.copy(), slice(3, 3 + count)
    expected[part] += 5 * other[part]
    assert add_multiple(base, kind(5), other, 3) == expected[part].sum()
    assert base.tolist() == expected.tolist()


def test_an_aligned_array_begins_at_a_line_of_the_cache():
    for array in [aligned((size, 3), np.float32) for size in range(1, 20)]:
        assert array.ctypes.data % 64 == 0
        assert array.flags.c_contiguous
        assert not array.any()
