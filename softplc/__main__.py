"""`python -m softplc`."""

from softplc.cli.main import start

start()
