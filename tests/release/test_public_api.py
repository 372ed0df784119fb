"""A program that was written against a release keeps working."""

from pathlib import Path

from tests.release.public_api import public_api


def test_the_public_api_is_as_pinned():
    """The file may gain lines, and a line optional arguments or columns. Neither may lose any."""
    assert public_api() == Path(__file__).with_name("public_api.txt").read_text().splitlines()
