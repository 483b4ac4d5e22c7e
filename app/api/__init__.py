"""The functions of `import kdeep`."""
