from ftsolve.cli import run

run()
