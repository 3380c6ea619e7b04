from tariff_studio.cli import main

main()
