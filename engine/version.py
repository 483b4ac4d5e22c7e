"""The version of the package, which every answer reports."""

VERSION = "1.3.0"
