"""The conformance kit: small named checks that a provider or a model keeps its contract. It does not need pytest.

`check_provider` and `check_model` run them all. `provider_checks` and `model_checks` list them, for use as test cases:

    @pytest.mark.parametrize("check", provider_checks(MyProvider()), ids=str)
    def test_conformance(check):
        check()
"""

from welcore.testing._checks import Check, Outcome
from welcore.testing._models import check_model, model_checks
from welcore.testing._providers import check_provider, provider_checks

__all__ = ["Check", "Outcome", "check_model", "check_provider", "model_checks", "provider_checks"]
