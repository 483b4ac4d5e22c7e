"""`import engine` gives `kdeep.engine`, for programs that use its first name.

This is one file and no folder, so that a user's own package `engine` comes first, and shares no file with it.
"""

from kdeep.base.alias import alias

alias(__name__, "kdeep.engine")
