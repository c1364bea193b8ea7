from railweave.cli import main

main()
