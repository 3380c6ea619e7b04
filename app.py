from tariff_studio.navigation import run_app

run_app()
