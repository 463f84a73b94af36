pytest_plugins = ["etalon.pytest_plugin"]
