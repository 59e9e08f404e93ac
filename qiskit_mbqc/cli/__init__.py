"""The `qiskit-mbqc` command. Only main.py and arguments.py load before Qiskit is needed."""
