import pytest

from tests.support.lathe import Shop


@pytest.fixture
def new_shop(tmp_path):
    shops = []

    def make(**settings):
        folder = tmp_path / str(len(shops))
        folder.mkdir()
        shops.append(Shop(folder, **settings))
        return shops[-1]

    yield make
    for shop in shops:
        shop.database.close()


@pytest.fixture
def shop(new_shop):
    return new_shop()
