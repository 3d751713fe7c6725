"""The firmware loop on CPython: a Linux acquisition unit, or a stand-in for the bench."""
