from tailswap.cli import main

main()
