from tabuloc.cli import main

main()
