class Build:
    gate: int
    argument: int
    largest: int
