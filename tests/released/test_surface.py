"""Programs written against a release keep working."""

from pathlib import Path

from tests.released.surface import surface


def test_nothing_that_was_released_is_gone_or_changed(tmp_path):
    today = set(surface(tmp_path))
    releases = sorted(Path(__file__).parent.glob("*.txt"))
    assert releases
    for release in releases:
        assert [fact for fact in release.read_text(encoding="utf-8").splitlines() if fact not in today] == []
