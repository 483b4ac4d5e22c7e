"""A deterministic simulation of following a chain. The real loop and decision run on a virtual clock.

    tree.py, nodes.py   blocks, and the nodes that hold them
    world.py            all that can happen to those
    service.py          one run of kdeep, with its shelves; tables.py stands in for the engine
    backends.py         who asks: a backend, and the example ledger
    schedule.py         plays one seed
    oracle/             checks every answer and refusal. It imports nothing from the app

`python -m benchmarks.simulation --story SEED` tells all that happens in one schedule.
"""
