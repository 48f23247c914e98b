"""One module per solver. Each has a TITLE, the PACKAGES of its own environment if it needs one, and

prepare(problem, setting, folder, programs): write the input, untimed, and return the command to time;
collect(problem, folder): the Answer that the command left.
"""
