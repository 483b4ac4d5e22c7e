"""The kdeep service and command line. Its modules are internal: the public surface is HTTP and `kdeep`."""
