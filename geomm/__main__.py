from geomm._cli import run

run()
