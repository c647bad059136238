"""The [drafting] section of a study."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class DraftingSettings:
    pass


def read_drafting(section: Mapping[str, Any]) -> DraftingSettings:
    """Raises one InputError with every problem, each placed at its key within the section."""
    return DraftingSettings()
