"""Double-spend risk of a proof-of-work chain under network delay, by ruin theory.

    model = engine.FixedProfile(block_interval_s=600, delay_s=10).model()
    engine.confirmations(model, beta=engine.beta_from_share(0.1), target_risk=0.001).k

docs/reference/python.md lists the public names, and the submodules are internal. `__init__.pyi` says where
each name lives. It loads on first use, so a program that only reads `engine.limits` imports no numerics.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
