"""In a checkout or an editable install, stands for the folder `app/`, which the wheel has as `kdeep`."""

from typing import TYPE_CHECKING

from app.base.alias import alias

if TYPE_CHECKING:
    from app import *  # noqa: F403

alias(__name__, "app")
