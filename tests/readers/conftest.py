import pytest

from adep_cli.readers.lookup import read_instance


@pytest.fixture
def read(tmp_path):
    """Read a text as an instance, with another text as its table of lengths."""

    def read(text, lengths=None, suffix=".csv", **options):
        for name, content in (("plant" + suffix, text), ("sizes.csv", lengths or "")):
            (tmp_path / name).write_text(content, encoding="utf-8")
        sizes = lengths and tmp_path / "sizes.csv"
        return read_instance(tmp_path / f"plant{suffix}", lengths=sizes, **options)

    return read
