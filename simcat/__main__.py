from simcat.cli import main

main()
