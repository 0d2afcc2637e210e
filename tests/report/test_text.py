import pytest

from critnode.report.text import number, percent, shortened, visible


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (1234.5678, "1,234.57"), (999999.7, "1,000,000"), (2e-9, "2e-09"), (3e20, "3e+20")],
)
def test_numbers(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("share", "text"), [(0, "0%"), (1, "100%"), (0.99999, "99.999%"), (1e-8, "0.000001%")]
)
def test_a_share_is_never_rounded_to_none_or_all(share, text):
    assert percent(share) == text


def test_only_controls_are_spelt_out():
    assert visible("Zürich 東京\u00a0\u200d") == "Zürich 東京\u00a0\u200d"
    assert visible("a\n\x9b\ud800") == r"a\n\x9b\ud800"


def test_shortening_keeps_both_ends():
    assert shortened("substation-north-0042", 12) == "subst...0042"
