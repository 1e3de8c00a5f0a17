"""The version, kept here so that a checkout that is not installed knows it too."""

VERSION = "0.3.0"
