"""FORWARD"""

