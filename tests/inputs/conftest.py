import pytest


@pytest.fixture
def file(tmp_path):
    """Writes lines, or bytes, to a file and gives its path."""

    def write(*lines, name="data.csv", encoding="utf-8", end="\n"):
        path = tmp_path / name
        raw = lines and isinstance(lines[0], bytes)
        path.write_bytes(lines[0] if raw else "".join(x + end for x in lines).encode(encoding))
        return path

    return write
