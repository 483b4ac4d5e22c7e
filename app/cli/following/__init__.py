"""What `kdeep status` and `kdeep wait` share. Only `options.py` is loaded before one of them runs."""
