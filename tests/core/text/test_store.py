import hashlib

import pytest

from xlaggrisk import udfs

CLAIMS = [[i / 7] for i in range(1, 5001)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XLAGGRISK_CACHE", str(tmp_path))
    return tmp_path / "models"


def test_a_long_model_is_stored_and_used():
    text = udfs.DIST_EMPIRICAL(CLAIMS)
    assert text.startswith("stored(") and text == udfs.DIST_EMPIRICAL(CLAIMS)
    assert udfs.AGG_MEAN(udfs.DIST_COMPOUND("poisson(2)", text)) == pytest.approx(5001 / 7)


def test_a_long_model_with_no_list():
    assert udfs.AGG_MEAN(udfs.DIST_SUM([f"poisson({i})" for i in range(3001)])) == 3000 * 3001 / 2


@pytest.mark.parametrize(("harm", "reason"), [(None, "not on this computer"), (b"\0", "damaged")])
def test_a_missing_or_changed_file_is_noticed_and_rebuilt(folder, harm, reason):
    text = udfs.DIST_EMPIRICAL(CLAIMS)
    mean, (file,) = udfs.AGG_MEAN(text), folder.iterdir()
    file.write_bytes(file.read_bytes() + harm * 8) if harm else file.unlink()
    error = udfs.AGG_MEAN(text)
    assert error.startswith("#VALUE!") and reason in error and "recalculate" in error
    assert udfs.AGG_MEAN(udfs.DIST_EMPIRICAL(CLAIMS)) == mean


@pytest.mark.parametrize("digest", ["../secret", "secret", "/secret", "a" * 63, "A" * 64, ""])
def test_a_digest_cannot_name_another_file(folder, digest):
    folder.mkdir()
    for place in (folder, folder.parent):
        (place / "secret").write_text("poisson(1)")
    error = udfs.AGG_MEAN(f"stored({digest})")
    assert error.startswith("#VALUE!") and "digest" in error


def test_a_stored_model_cannot_name_another(folder):
    data = f"xlaggrisk model 1\n{udfs.DIST_EMPIRICAL(CLAIMS)}\n\n".encode()
    digest = hashlib.sha256(data).hexdigest()
    (folder / digest).write_bytes(data)
    assert "names another" in udfs.AGG_MEAN(f"stored({digest})")
