import pytest

from crankopt.text import listed, percent, typeset


@pytest.mark.parametrize(
    ("written", "printed"),
    [
        ("kg*m^2", "kg·m²"),
        ("kg*m**2", "kg·m²"),
        ("kg * m ** 2", "kg·m²"),
        ("N*m*s^2/rad", "N·m·s²/rad"),
        ("(N*m)*min^-1", "(N·m)·min⁻¹"),
        ("m^1.5", "m^1.5"),
        ("m^12.5", "m^12.5"),
        ("It has 2 kg*m^2.", "It has 2 kg·m²."),
    ],
)
def test_units_are_typeset(written, printed):
    assert typeset(written) == printed


def test_a_share_reads_as_none_or_all_only_if_it_is():
    shares = (0, 1e-9, 4e-5, 0.5, 0.974, 0.99996, 1 - 1e-9, 1, 2.5)
    assert list(map(percent, shares)) == [
        *("0 %", "<0.0001 %", "0.004 %", "50 %", "97.4 %", "99.996 %", ">99.9999 %", "100 %", "250 %")
    ]


def test_a_long_list_is_cut_short():
    assert [listed("abcde"[:count], most=3) for count in range(6)] == [
        *("", "a", "a and b", "a, b and c", "a, b and 2 more", "a, b and 3 more")
    ]
