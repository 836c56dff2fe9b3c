import pytest

from tests.hosts.calc.session import Calc
from xlaggrisk.hosts.calc.extension import Extension


@pytest.fixture(scope="package")
def calc(tmp_path_factory, private_cache):
    with Calc(tmp_path_factory.mktemp("calc"), Extension()) as session:
        yield session


@pytest.fixture(scope="package")
def slovak_calc(tmp_path_factory, private_cache):
    """With a decimal comma."""
    with Calc(tmp_path_factory.mktemp("calc"), Extension(), "sk-SK") as session:
        yield session
