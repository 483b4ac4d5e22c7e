"""How many confirmations make this payment safe enough?

    import kdeep

    kdeep.confirmations(preset="BTC", attacker_share=0.1, target_risk=0.001).k

docs/reference/python.md lists the public names. Of the submodules only `engine` is public. `__init__.pyi`
says where each name lives, and it loads on first use, so that the command waits for none of them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
