from metrotc.cli import main

main()
