from geomm._cli import main

main()
