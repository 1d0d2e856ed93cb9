"""`python -m softplc`."""

from softplc.cli.main import main

main(prog_name="softplc")
