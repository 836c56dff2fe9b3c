import pytest


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    """Keep stored models out of the user's own cache folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XLAGGRISK_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
