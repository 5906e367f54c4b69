"""The parts of a model, as plain frozen values. Nothing here compiles code or touches a file."""
