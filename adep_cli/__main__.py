from adep_cli.cli.main import main

main()
