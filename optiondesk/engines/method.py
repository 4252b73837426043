"""How a contract is priced: a model with its parameters, and an engine with its settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from optiondesk.terms.reading import Values, in_groups
from optiondesk.terms.vocabulary import BY_NAME, METHOD_SETTINGS

SETTING_NAMES = frozenset(term.name for term in METHOD_SETTINGS)


@dataclass(frozen=True)
class Method:
    model: str = "black-scholes"
    engine: str = "auto"
    parameters: Mapping[str, Any] = field(default_factory=dict)  # the model's, by term
    settings: Mapping[str, Any] = field(default_factory=dict)  # the engine's, where given

    def __post_init__(self) -> None:
        BY_NAME["model"].read(self.model)

    def overridden(self, values: Mapping[str, Any]) -> "Method":
        """With typed terms in place of what it had. Those of other groups are passed over."""
        own = in_groups(values, ("model",))
        if not own:
            return self
        model, engine = own.pop("model", self.model), own.pop("method", self.engine)
        settings = {name: own.pop(name) for name in sorted(SETTING_NAMES & own.keys())}
        return Method(model, engine, {**self.parameters, **own}, {**self.settings, **settings})

    def with_tolerance(self, tolerance: float | None) -> "Method":
        """None leaves each engine at its own accuracy."""
        others = {name: value for name, value in self.parameters.items() if name != "tolerance"}
        return replace(self, parameters=others | ({"tolerance": tolerance} if tolerance else {}))

    def automatic(self) -> "Method":
        """The same model under `auto`. The steps of Bronzin's binomial density are the model's."""
        binomial = self.parameters.get("density") == "binomial"
        kept = {k: v for k, v in self.settings.items() if binomial and k == "steps"}
        return replace(self, engine="auto", settings=kept)


_DEFAULT = Method()


def read_method(values: Values) -> Method:
    return _DEFAULT.overridden(values.complete("model"))
