"""In a checkout, stands for the folder `engine/`. The wheel has that folder in this place."""

from typing import TYPE_CHECKING

from .base.alias import alias

if TYPE_CHECKING:
    from engine import *  # noqa: F403

alias(__name__, "engine")
