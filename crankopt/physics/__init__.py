"""Array kernels in SI units. Nothing here imports the rest of crankopt."""

from collections.abc import Callable

GRAVITY = 9.80665

compilation_listeners: list[Callable[[], None]] = []
"""Each is called once, and then dropped, when a kernel turns out not to be in the disk cache."""
