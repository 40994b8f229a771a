"""The two exact engines, variable elimination and the BDD: how each is planned, and how they take turns on a module."""
