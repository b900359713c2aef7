import pytest

from twosex_core.testing import assert_conforms
from twosex_crowded.model import Crowded


def test_it_keeps_the_contract_and_its_claims():
    assert_conforms(Crowded)


def test_twice_the_men_give_a_third_more_marriages():
    fitted = Crowded().fit([[10]], women=[100], men=[100])
    assert fitted.predict(women=[100], men=[200]).item() == pytest.approx(40 / 3)
