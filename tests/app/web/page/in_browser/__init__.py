"""This is a package so that its tests can share a browser, which ends when the tests of another begin."""
