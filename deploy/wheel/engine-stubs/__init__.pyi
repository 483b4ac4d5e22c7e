from kdeep.engine import *  # noqa: F403
