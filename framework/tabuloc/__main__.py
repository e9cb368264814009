from tabuloc.cli import run

run()
