"""The version of the package, which every answer reports."""

VERSION = "1.2.0"
