from sesopt.cli import main

main()
