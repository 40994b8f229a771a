from ftsolve.kernel.memory import Budget

class Diagram:
    budget: Budget
    levels: int
    size: int
    work: int
