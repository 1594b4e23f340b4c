"""Every named model. A module is imported only when its model is used, and holds a `DEFINITION`."""

import textwrap
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from riskcast.models.textbook.declaring.experiment import Definition
    from riskcast.models.textbook.declaring.parameters import AnyParameter

_MODULES = {
    "integral": "integration.integral",
    "area": "integration.area",
    "expectation": "integration.expectation",
    "mesh": "integration.mesh",
    "coin": "games.coin",
    "dice": "games.dice",
    "risk battle": "games.battle",
    "craps": "games.craps",
    "poker flush": "games.flush",
    "buffon": "games.buffon",
    "sampler": "sampling.sampler",
    "queue": "queue",
    "neutron escape": "neutron",
    "option": "options.option",
}

MODEL_NAMES = tuple(_MODULES)
_WIDTH = 100


def definition_of(name: str) -> "Definition":
    """The teaching model of this name, whose module is imported only now."""
    return import_module(f"{__package__}.{_MODULES[name]}").DEFINITION


def model_listing() -> str:
    """Each model with its parameters, for a terminal."""
    from riskcast.models.textbook.declaring.parameters import STUDY_PARAMETERS

    parts = [(f"{name}: {d.summary}", d.parameters) for name in MODEL_NAMES for d in [definition_of(name)]]
    parts.append(("Any model also takes Trials, Seed, Sampler, and:", STUDY_PARAMETERS))
    return "\n\n".join("\n".join([title, *map(_entry, parameters)]) for title, parameters in parts)


def _entry(parameter: "AnyParameter") -> str:
    default = f" Default: {parameter.when_empty}." if parameter.when_empty else ""
    text = f"{parameter.name:<16}{parameter.help} ({parameter.kind.valid}).{default}"
    return textwrap.fill(text, _WIDTH, initial_indent="  ", subsequent_indent=" " * 18)
