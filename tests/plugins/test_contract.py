import pytest

from twosex_core.interfaces import registry
from twosex_core.testing import assert_conforms

MODELS = [entry.model for entry in registry.installed().entries]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: f"{model.kind}:{model.name}")
def test_every_built_in_plugin_conforms(model):
    assert_conforms(model)


def test_all_of_them_load():
    assert registry.installed().failures == {}
