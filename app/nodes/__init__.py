"""Chains as their nodes show them. All input and output is in `rpc/` and `config.py`; the rest is pure."""
