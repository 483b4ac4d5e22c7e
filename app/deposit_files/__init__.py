"""From a list of deposits, as a person or a wallet wrote it, to the `deposits` of a request.

`reader` is the way in. `from_csv` and `from_json` give rows, `columns` says what a header's names mean, with
the help of the table in `layouts`, and `rows` turns each row into a deposit or leaves it out.
"""
