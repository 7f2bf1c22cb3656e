"""Stored weights."""

import json
from dataclasses import dataclass

from . import _core
from ._common import PathLike


@dataclass(frozen=True, repr=False)
class Weight:
    """The weights for the force and moment of one body. It serves on any grid that covers it.

    One comes from `Weight.load`, `Case.build_weight` or `Study.optimize`, and goes to `Case.run(weight=...)`.
    """

    _text: str

    @classmethod
    def load(cls, path: PathLike) -> "Weight":
        """The weight in a file that `save` or `pivforce weight build` wrote."""
        return cls(_core.read_weight(path))

    def save(self, path: PathLike) -> None:
        """Write the weight file, which a case file can name under `[method]`."""
        _core.write_text(path, self._text)

    def __repr__(self) -> str:
        return f"<pivforce.Weight, {json.loads(self._text)['design']}>"


def choice(weight: object, designs: tuple[str, ...]) -> str:
    """One of `designs`, or the text of a weight, as the compiled module takes them."""
    if isinstance(weight, Weight):
        return weight._text
    if isinstance(weight, str) and weight in designs:
        return weight
    raise ValueError(f"the weight {weight!r} is no design\n  try: use {', '.join(designs)}, or Weight.load(path)")
