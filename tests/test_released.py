"""Nothing that a release offered has gone."""

from pathlib import Path

from tests.released import interface

RELEASES = sorted((Path(__file__).parent / "saved" / "interfaces").glob("*.txt"))


def test_every_released_name_column_key_flag_and_route_is_still_there():
    now = interface()
    gone = {file.stem: set(file.read_text("utf-8").splitlines()) - now for file in RELEASES}
    assert gone == {"3b58786": set(), "e28c10d": set()}
