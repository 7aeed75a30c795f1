import dataclasses

import pytest
from matplotlib import font_manager

from welcore._reporting.plots import lettering


@pytest.fixture
def many_families(monkeypatch):
    manager = font_manager.fontManager
    plain = next(font for font in manager.ttflist if (font.name, font.style, font.weight) == ("cmr10", "normal", 400))
    copies = [dataclasses.replace(plain, name=f"Family {number}") for number in range(1000)]
    monkeypatch.setattr(manager, "ttflist", [*manager.ttflist, *copies])
    lettering._plain_fonts.cache_clear()
    lettering._family_with.cache_clear()
    yield
    lettering._plain_fonts.cache_clear()
    lettering._family_with.cache_clear()


def test_a_thousand_families_are_not_searched_for_one_by_one(many_families, monkeypatch):
    """Each search scores every font, so one for each family is a million steps."""
    scored = []
    monkeypatch.setattr(font_manager.FontManager, "score_family", lambda *arguments: scored.append(1) or 0)
    assert lettering.plot_labels(["≤ の", "\U0010fffd"]) == ["≤ の", r"\U0010fffd"]
    assert len(scored) < 1000
