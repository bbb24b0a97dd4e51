"""Each module here defines `add(commands)`, and `ORDER`, its place in the help.

None imports anything heavy until its command runs.
"""
